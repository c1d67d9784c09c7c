import type { Component as CycloneDxComponent } from '@cyclonedx/cyclonedx-library/Models'
import type { Inventory } from '../inventory/index.js'
import { UNKNOWN } from '../licenses/index.js'
import { billOf, type Component } from './components.js'
import { jsonText } from './quoting.js'
import { conjunctionOf } from './spdx.js'

/** CycloneDX 1.6 as JSON. It has no serial number or date, so that the same graph gives the same bytes. */
export async function cycloneDx(inventory: Inventory): Promise<string> {
  const [bill, { Enums, Models, Serialize, Spec, SPDX }] = await Promise.all([
    billOf(inventory),
    import('@cyclonedx/cyclonedx-library'),
  ])

  const toModel = ({ item, version, purl, source, sha256, licenses, patch }: Component): CycloneDxComponent => {
    const type = item === bill.root.item ? Enums.ComponentType.Application : Enums.ComponentType.Library
    const model = new Models.Component(type, item.name, { bomRef: item.id, version, purl })
    if (item.isLazy) model.scope = Enums.ComponentScope.Optional
    if (sha256) model.hashes.set(Enums.HashAlgorithm['SHA-256'], sha256)
    if (sha256) model.properties.add(new Models.Property('zpm:hash', item.id))
    if (patch) model.properties.add(new Models.Property('zpm:patch', patch))
    const known = licenses.filter((license) => license !== UNKNOWN)
    if (known.length < licenses.length) model.properties.add(new Models.Property('zpm:license', UNKNOWN))
    // The format takes either a list of identifiers or one expression.
    if (known.every(SPDX.isSupportedSpdxId)) for (const id of known) model.licenses.add(new Models.SpdxLicense(id))
    else model.licenses.add(new Models.LicenseExpression(conjunctionOf(known)))
    const { VCS, Distribution } = Enums.ExternalReferenceType
    if (source?.kind === 'git')
      model.externalReferences.add(new Models.ExternalReference(`${source.url}#${source.ref}`, VCS))
    else if (source) model.externalReferences.add(new Models.ExternalReference(source.url, Distribution))
    return model
  }

  const all = [bill.root, ...bill.components]
  const models = new Map(all.map((component) => [component.item.id, toModel(component)]))
  const modelOf = (id: string): CycloneDxComponent => models.get(id) as CycloneDxComponent
  for (const { item } of all) for (const id of item.dependsOn) modelOf(item.id).dependencies.add(modelOf(id).bomRef)
  const compiler = new Models.Component(Enums.ComponentType.Application, 'zig', {
    ...bill.compiler,
    bomRef: 'zig',
    description: 'The compiler',
  })
  compiler.licenses.add(new Models.SpdxLicense('MIT'))

  const bom = new Models.Bom()
  bom.metadata.component = modelOf(bill.root.item.id)
  bom.metadata.tools.components.add(new Models.Component(Enums.ComponentType.Application, 'zpm', { bomRef: 'zpm' }))
  for (const { item } of bill.components) bom.components.add(modelOf(item.id))
  bom.components.add(compiler)
  const members = bill.components.flatMap(({ item }) => (item.node.isMember ? modelOf(item.id) : []))
  for (const { bomRef } of [...members, compiler]) bom.metadata.component.dependencies.add(bomRef)
  const serializer = new Serialize.JsonSerializer(new Serialize.JSON.Normalize.Factory(Spec.Spec1dot6))
  return jsonText(JSON.parse(serializer.serialize(bom)))
}
