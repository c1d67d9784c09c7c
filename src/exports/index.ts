export { dependsOnCompiler } from './fetches.js'
export { EXPORT_FORMATS, type ExportFormat, renderExport } from './formats.js'
export { type VendorResult, vendorPackages, vendorWarnings } from './vendor.js'
