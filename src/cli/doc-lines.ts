import type { Declaration, DocPage, Listed } from '../doc/index.js'
import { nameAndVersion } from './summaries.js'

const INDENT = '    '

const linesOf = (text: string | null): string[] => (text ? text.trimEnd().replaceAll('\t', INDENT).split('\n') : [])
const indented = (lines: string[]): string[] => lines.map((line) => line && INDENT + line)
const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? [title, ...indented(lines)] : [])
const paragraphs = (...all: string[][]): string[] =>
  all.filter((lines) => lines.length > 0).flatMap((lines, at) => (at > 0 ? ['', ...lines] : lines))

function listedLines({ signature, summary, deprecated }: Listed): string[] {
  const note = deprecated && !/deprecated/i.test(summary ?? '') ? `Deprecated. ${summary ?? ''}` : summary
  return [signature.replace(/^pub /, ''), ...indented(linesOf(note))]
}

function declarationLines({ name, signature, doc, file, line, fields, errors, members }: Declaration): string[] {
  return paragraphs(
    [name, ...(file === null ? [] : [line === null ? file : `${file}:${line}`])],
    [...linesOf(signature), ...indented(linesOf(doc))],
    section(
      'Fields:',
      fields.flatMap((field) => [field.signature, ...indented(linesOf(field.doc))]),
    ),
    section('Errors:', errors ?? []),
    section('Members:', members.flatMap(listedLines)),
  )
}

/** The names come last, where a terminal still shows them after a long README. */
export function docLines({ package: about, readme, modules, headers, declarations }: DocPage): string[] {
  if (declarations.length > 0) return paragraphs(...declarations.map(declarationLines))
  return paragraphs(
    [nameAndVersion(about), about.folder],
    linesOf(readme),
    ...modules.map(({ name, doc, members }) => [
      `Module ${name}:`,
      ...indented(paragraphs(linesOf(doc), members.flatMap(listedLines))),
    ]),
    section(
      'C headers:',
      headers.map(({ name }) => name),
    ),
  )
}
