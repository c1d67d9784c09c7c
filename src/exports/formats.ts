import type { Inventory } from '../inventory/index.js'
import { cycloneDx } from './cyclonedx.js'
import { flatpakSources } from './flatpak.js'
import { nixExpression } from './nix.js'
import { spdx } from './spdx.js'
import { urlList } from './urls.js'

export const EXPORT_FORMATS = ['nix', 'flatpak', 'urls', 'cyclonedx', 'spdx'] as const
export type ExportFormat = (typeof EXPORT_FORMATS)[number]

/** `home` is the folder of the file that will hold the text. A path in it starts there. */
export function renderExport(format: ExportFormat, inventory: Inventory, home: string): Promise<string> {
  const renderers = { nix: nixExpression, flatpak: flatpakSources, urls: urlList, cyclonedx: cycloneDx, spdx }
  return renderers[format](inventory, home)
}
