import fs from 'node:fs'

function stateOf(file: string): string {
  try {
    const { ino, size, mtimeMs } = fs.statSync(file)
    return `${ino} ${size} ${mtimeMs}`
  } catch {
    return 'absent'
  }
}

/** What a view was made from. It is polled, which also works on network disks and for files that do not exist yet. */
export class Watch {
  private readonly tests = new Map<unknown, () => boolean>()

  /** A file counts as it was when it was first added. */
  add(...files: string[]): void {
    for (const file of files.filter((each) => !this.tests.has(each))) {
      const state = stateOf(file)
      this.tests.set(file, () => stateOf(file) !== state)
    }
  }

  until(test: () => boolean): void {
    this.tests.set(test, test)
  }

  hasChanged(): boolean {
    return [...this.tests.values()].some((test) => test())
  }
}
