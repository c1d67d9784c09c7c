import { byCodeUnit } from '../core/index.js'

/*
 * The form in which types are compared is Zig with no needless space and no names of parameters. A type of the package is
 * `«its path»`, and one that the compiler names in another package is `‹its name›`.
 */

export const reference = (path: string): string => `«${path}»`
export const REFERENCE = /«([^»]*)»/g

/** For people. */
export const plainly = (form: string): string => form.replace(/[«»‹›]/g, '').replaceAll(',', ', ')

export const ERROR_SET = /error\{[^{}]*\}/g

export const errorsNamedIn = (form: string): string[] => errorsIn(form.match(ERROR_SET)?.join('||') ?? '') ?? []

export const withSortedErrors = (form: string): string =>
  form.replace(ERROR_SET, (set) => `error{${errorsIn(set)?.join(',')}}`)

/** The members of an error set, or of a merge of such. Undefined for any other text. */
export function errorsIn(form: string): string[] | undefined {
  const sets = form.split('||').map((set) => /^\(*(?:error\{([^{}]*)\}|(anyerror))\)*$/.exec(set))
  if (sets.includes(null)) return undefined
  if (sets.some((set) => set?.[2])) return ['anyerror']
  return [...new Set(sets.flatMap((set) => set?.[1]?.split(',') ?? []))].filter(Boolean).sort(byCodeUnit)
}

/** Splits at each separator that is in no brackets. */
export function splitOutside(form: string, separator: string): string[] {
  const parts = ['']
  let depth = 0
  for (const char of form) {
    if (depth === 0 && char === separator) parts.push('')
    else parts[parts.length - 1] += char
    if ('([{«‹'.includes(char)) depth++
    else if (')]}»›'.includes(char)) depth--
  }
  return parts
}

/** The parameters of a function's type, and last its result. Undefined for any other type. */
export function partsOfFunction(form: string): string[] | undefined {
  if (!form.startsWith('fn(')) return undefined
  const [parameters = ''] = splitOutside(form.slice(3), ')')
  return [...splitOutside(parameters, ',').filter(Boolean), form.slice(4 + parameters.length)]
}
