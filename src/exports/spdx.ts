import { createHash } from 'node:crypto'
import type { Environment } from '../core/index.js'
import type { Inventory } from '../inventory/index.js'
import { UNKNOWN } from '../licenses/index.js'
import { billOf, type Component } from './components.js'
import { downloadLocation } from './identity.js'
import { jsonText } from './quoting.js'

const NO_ASSERTION = 'NOASSERTION'
const COMPILER_ID = 'SPDXRef-zig'

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex')

/** An id may hold only letters, digits, dots and hyphens. */
const idOf = (id: string): string => `SPDXRef-Package-${digestOf(id).slice(0, 16)}`

const purlReference = (purl: string): object[] => [
  { referenceCategory: 'PACKAGE-MANAGER', referenceType: 'purl', referenceLocator: purl },
]

/** The expression under which all of these apply. */
export function conjunctionOf(licenses: readonly string[]): string {
  return licenses
    .map((license) => (licenses.length > 1 && / OR /i.test(license) ? `(${license})` : license))
    .join(' AND ')
}

function packageOf({ item, version, purl, source, sha256, licenses, patch }: Component): object {
  const isPlain = !licenses.some((license) => license === UNKNOWN || license.includes('LicenseRef-'))
  return {
    SPDXID: idOf(item.id),
    name: item.name,
    versionInfo: version,
    downloadLocation: source ? downloadLocation(source) : NO_ASSERTION,
    filesAnalyzed: false,
    checksums: sha256 && [{ algorithm: 'SHA256', checksumValue: sha256 }],
    licenseConcluded: NO_ASSERTION,
    licenseDeclared: isPlain ? conjunctionOf(licenses) : NO_ASSERTION,
    licenseComments:
      licenses.length > 1 ? `Its licence files give ${licenses.join(', ')}. They may be alternatives.` : undefined,
    copyrightText: NO_ASSERTION,
    sourceInfo: patch && `Built with the patch ${patch}`,
    comment: sha256 && `Zig package hash: ${item.id}`,
    externalRefs: purlReference(purl),
  }
}

/** The format demands a date. The present one would make every export differ from the last. */
function creationDate({ SOURCE_DATE_EPOCH: seconds = '' }: Environment): string {
  return new Date(/^\d{1,11}$/.test(seconds) ? Number(seconds) * 1000 : 0).toISOString().replace('.000', '')
}

/** SPDX 2.3 as JSON. */
export async function spdx(inventory: Inventory): Promise<string> {
  const { root, components, compiler } = await billOf(inventory)
  const all = [root, ...components]
  const lazy = new Set(all.flatMap(({ item }) => (item.isLazy ? item.id : [])))
  const relationship = (from: string, relationshipType: string, to: string): object => ({
    spdxElementId: from,
    relationshipType,
    relatedSpdxElement: to,
  })
  const edge = (from: string, to: string): object =>
    lazy.has(to) && !lazy.has(from)
      ? relationship(idOf(to), 'OPTIONAL_DEPENDENCY_OF', idOf(from))
      : relationship(idOf(from), 'DEPENDS_ON', idOf(to))
  const rootId = idOf(root.item.id)
  const content = {
    packages: [
      ...all.map(packageOf),
      {
        SPDXID: COMPILER_ID,
        name: 'zig',
        versionInfo: compiler.version,
        downloadLocation: NO_ASSERTION,
        filesAnalyzed: false,
        licenseDeclared: 'MIT',
        externalRefs: purlReference(compiler.purl),
      },
    ],
    relationships: [
      relationship('SPDXRef-DOCUMENT', 'DESCRIBES', rootId),
      relationship(COMPILER_ID, 'BUILD_TOOL_OF', rootId),
      ...components.flatMap(({ item }) => (item.node.isMember ? relationship(rootId, 'CONTAINS', idOf(item.id)) : [])),
      ...all.flatMap(({ item }) => item.dependsOn.map((id) => edge(item.id, id))),
    ],
  }
  return jsonText({
    spdxVersion: 'SPDX-2.3',
    dataLicense: 'CC0-1.0',
    SPDXID: 'SPDXRef-DOCUMENT',
    name: root.item.label,
    documentNamespace: `https://spdx.org/spdxdocs/${encodeURIComponent(root.item.name)}-${digestOf(JSON.stringify(content)).slice(0, 32)}`,
    creationInfo: { created: creationDate(inventory.project.context.env), creators: ['Tool: zpm'] },
    ...content,
  })
}
