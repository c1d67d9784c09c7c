import path from 'node:path'
import {
  asUtf8,
  checkFileSize,
  configFile,
  type Environment,
  environmentLayer,
  isSettingKey,
  type Reporter,
  readIfPresent,
  resolveSettings,
  SETTING_TABLE,
  type Settings,
  type SettingsLayer,
  ZpmError,
} from '../core/index.js'
import { MANIFEST_FILE, parseZon, ZonEnum, type ZonStruct } from '../manifest/index.js'
import { readMergedManifest } from '../merges/index.js'
import { isZpmField } from './zpm-fields.js'

type FileReader = (file: string) => Buffer | undefined

function layerOf(fields: ZonStruct, file: string, prefix: string): SettingsLayer {
  const values = Object.fromEntries(
    [...fields].map(([key, value]) => [key, value instanceof ZonEnum ? value.name : value]),
  )
  return { describe: (key) => `${prefix}.${key} in ${file}`, base: path.dirname(file), values }
}

function userLayer(env: Environment, reporter: Reporter): SettingsLayer {
  const file = configFile(env)
  const source = asUtf8(readIfPresent(file) ?? Buffer.alloc(0))
  const fields = source.toString().trim() ? parseZon(source, file) : new Map()
  if (!(fields instanceof Map)) {
    throw new ZpmError('CONFIG_INVALID', `${file} must hold a struct`, { hint: 'Write it as .{ .link_mode = "copy" }' })
  }
  for (const key of fields.keys())
    if (!isSettingKey(key)) reporter.warn(`${file}: .${key} is not a setting, and is ignored`)
  return layerOf(fields, file, '')
}

function projectLayer(root: string, limits: Settings, reporter: Reporter, read: FileReader): SettingsLayer {
  const file = path.join(root, MANIFEST_FILE)
  checkFileSize(file, limits)
  const source = read(file)
  const allowed: ZonStruct = new Map()
  for (const [key, value] of source ? readMergedManifest(file, source, MANIFEST_FILE, limits).zpm : []) {
    if (isSettingKey(key) && SETTING_TABLE[key].project) allowed.set(key, value)
    else if (isSettingKey(key)) reporter.warn(`.zpm.${key} is ignored: only the user may set it, not a manifest`)
    else if (!isZpmField(key)) reporter.warn(`.zpm.${key} in ${MANIFEST_FILE} is not known, and is ignored`)
  }
  return layerOf(allowed, file, '.zpm')
}

/** Strongest first: flags, the environment, the `.zpm` at the workspace's root, the user's file. */
export function settingLayers(
  flags: Partial<Settings>,
  env: Environment,
  cwd: string,
  root: string | undefined,
  reporter: Reporter,
  read: FileReader = readIfPresent,
): SettingsLayer[] {
  const flagLayer: SettingsLayer = { describe: (key) => `--${key.replaceAll('_', '-')}`, base: cwd, values: flags }
  const layers = [flagLayer, environmentLayer(env, cwd), userLayer(env, reporter)]
  return root === undefined
    ? layers
    : layers.toSpliced(2, 0, projectLayer(root, resolveSettings(layers, env), reporter, read))
}
