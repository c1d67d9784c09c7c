import { BuildScript } from '../../build-script/index.js'
import { fileReader, isInside, memoized } from '../../core/index.js'
import type { CheckSubject } from './model.js'

/** The subject and all that lies below it, each once, the subject first. */
export function closureOf(subject: CheckSubject): CheckSubject[] {
  const found = new Set([subject])
  for (const each of found) for (const dependency of each.dependencies.values()) found.add(dependency)
  return [...found]
}

export function hasFile(subject: CheckSubject, file: string): boolean {
  return fileReader(subject.folder)(file) !== undefined
}

/** The packages of one check. */
export class Packages {
  readonly all: CheckSubject[]
  private readonly scripts = new Map<CheckSubject, BuildScript>()

  constructor(readonly root: CheckSubject) {
    this.all = closureOf(root)
  }

  scriptOf(subject: CheckSubject): BuildScript {
    return memoized(this.scripts, subject, () => BuildScript.inFolder(subject.folder))
  }

  /** The innermost package that holds a file. */
  ownerOf(file: string): CheckSubject | undefined {
    const owners = this.all.filter(({ folder }) => isInside(folder, file))
    return owners.toSorted((a, b) => b.folder.length - a.folder.length)[0]
  }
}
