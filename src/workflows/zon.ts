import fs from 'node:fs'
import { checkFileSize, DEFAULT_LIMITS, type Limits } from '../core/index.js'
import { parseZon, zonToJson } from '../manifest/index.js'

export function zonFileAsJson(file: string, limits: Limits = DEFAULT_LIMITS): string {
  checkFileSize(file, limits)
  return zonToJson(parseZon(fs.readFileSync(file === '-' ? 0 : file), file, limits))
}
