import { asObject, asText, parseJson } from '../../registry-client/index.js'
import { locationUrl, readDocument, resolveLink } from './documents.js'
import type { ListedArchive, ReleaseServices } from './model.js'
import { asSha256, fileNameOf, parseWheelName, type WheelName } from './names.js'
import { pipIndex } from './pip-config.js'

const ACCEPT = 'application/vnd.pypi.simple.v1+json, application/vnd.pypi.simple.v1+html;q=0.2, text/html;q=0.1'
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

export interface Wheel extends ListedArchive, WheelName {
  yanked: boolean
}

interface IndexLink {
  href: string | undefined
  name?: string
  sha256?: unknown
  yanked: boolean
}

/** PEP 691. */
function linksInJson(body: Buffer): IndexLink[] {
  const { files } = asObject(parseJson(body, 'The index'))
  return (Array.isArray(files) ? files : []).map(asObject).map((file) => ({
    href: asText(file.url),
    name: asText(file.filename),
    sha256: asObject(file.hashes).sha256,
    yanked: file.yanked === true || typeof file.yanked === 'string',
  }))
}

function unescaped(text: string): string {
  return text.replace(
    /&(?:#(x[\da-f]{1,4}|\d{1,5})|(amp|lt|gt|quot|apos));/gi,
    (whole, code?: string, name?: string) =>
      code ? String.fromCharCode(Number(`0${code}`)) : (ENTITIES[name ?? ''] ?? whole),
  )
}

/** The attributes of each `tag` element. A quoted value may hold `>`, as `data-requires-python` often does. */
function elements(html: string, tag: string): Map<string, string>[] {
  return [...html.matchAll(new RegExp(`<${tag}\\s((?:"[^"]*"|'[^']*'|[^<>"'])*)>`, 'gi'))].map(([, inside = '']) => {
    const attributes = [...inside.matchAll(/([\w-]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g)]
    return new Map(attributes.map(([, name = '', a, b, c]) => [name.toLowerCase(), unescaped(a ?? b ?? c ?? '')]))
  })
}

/** PEP 503. */
function linksInHtml(html: string): IndexLink[] {
  return elements(html, 'a').map((anchor) => ({ href: anchor.get('href'), yanked: anchor.has('data-yanked') }))
}

export function projectPage({ env }: ReleaseServices): string {
  return `${pipIndex(env).replace(/\/+$/, '')}/ziglang/`
}

/** Newest repack first. A wheel with no SHA-256 cannot be checked, and is left out. */
export async function readWheels(services: ReleaseServices): Promise<Wheel[]> {
  const asked = locationUrl(projectPage(services))
  const { body, url } = await readDocument(asked, services, { headers: { accept: ACCEPT } })
  const text = body.toString()
  const isJson = text.trimStart().startsWith('{')
  const base = resolveLink(isJson ? undefined : elements(text, 'base')[0]?.get('href'), url, asked) ?? url
  return (isJson ? linksInJson(body) : linksInHtml(text))
    .flatMap((link) => {
      const target = resolveLink(link.href, base, asked)
      if (target === undefined) return []
      const name = link.name ?? fileNameOf(target)
      const wheel = parseWheelName(name)
      const sha256 = asSha256(link.sha256 ?? /[#&]sha256=(\w+)/.exec(target.hash)?.[1])
      target.hash = ''
      return wheel && sha256 ? [{ ...wheel, name, url: target.href, sha256, yanked: link.yanked }] : []
    })
    .sort((a, b) => b.repack - a.repack)
}

/** One wheel for each platform: its newest repack that is not yanked. */
export function currentWheels(wheels: readonly Wheel[], version: string): Wheel[] {
  const offered = wheels.filter((wheel) => wheel.version === version.split('+')[0] && !wheel.yanked)
  return offered.filter((wheel) => offered.find(({ platform }) => platform === wheel.platform) === wheel)
}
