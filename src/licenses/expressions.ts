import type parseExpression from 'spdx-expression-parse'
import { ZpmError } from '../core/index.js'

export type Expression = ReturnType<typeof parseExpression>

/** Undefined for a text that is no SPDX expression. */
export async function parseSpdx(text: string): Promise<Expression | undefined> {
  const { default: parse } = await import('spdx-expression-parse')
  try {
    return parse(text)
  } catch {
    return undefined
  }
}

/** For an expression that the user wrote in `field` of `.zpm`. */
export async function requireSpdx(text: string, field: string): Promise<Expression> {
  const expression = await parseSpdx(text)
  if (expression) return expression
  throw new ZpmError('MANIFEST_INVALID', `"${text}" in .zpm.${field} is no SPDX expression`, {
    hint: 'Use the identifiers of spdx.org/licenses, in their case, as in "MIT" or "Apache-2.0 WITH LLVM-exception"',
  })
}

/** Each licence that the expression names, with its exception. */
export function licensesIn(expression: Expression): string[] {
  if ('conjunction' in expression) return [...licensesIn(expression.left), ...licensesIn(expression.right)]
  const { license, plus, exception } = expression
  return [`${license}${plus ? '+' : ''}${exception ? ` WITH ${exception}` : ''}`]
}
