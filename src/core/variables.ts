export type Environment = Readonly<Record<string, string | undefined>>

export function isCi(env: Environment): boolean {
  return !/^(0|false|)$/i.test(env.CI ?? '')
}

/**
 * A copy of `env` in which `variables` replace what it had. Windows ignores the case of a name but an object does not,
 * and of two spellings Node passes on the one that sorts first. So there every name of the copy is in upper case.
 */
export function withVariables(env: Environment, variables: Environment = {}): Environment {
  if (process.platform !== 'win32') return { ...env, ...variables }
  const entries = [...Object.entries(env), ...Object.entries(variables)]
  return Object.fromEntries(entries.map(([name, value]) => [name.toUpperCase(), value]))
}
