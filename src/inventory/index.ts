export { type Dependency, findDependency } from './dependency.js'
export { type Inventory, type InventoryOptions, type Item, takeInventory } from './inventory.js'
export { type Location, locate, withoutSecrets } from './location.js'
