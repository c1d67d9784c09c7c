import { homeFolder } from '../core/index.js'

/**
 * While it loads, oclif asks the system's user database for whichever of HOME and SHELL is unset, and throws if the user
 * has no entry, as is common in containers. zpm needs neither answer, so both have a value for just that long.
 */
export async function withUserStandIns<T>(load: () => Promise<T>): Promise<T> {
  const standIns = Object.entries({ HOME: homeFolder(process.env), SHELL: 'sh' })
  const unset = standIns.filter(([name]) => process.env[name] === undefined)
  for (const [name, value] of unset) process.env[name] = value
  try {
    return await load()
  } finally {
    for (const [name] of unset) delete process.env[name]
  }
}
