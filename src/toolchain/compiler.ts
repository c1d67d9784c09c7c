export interface Compiler {
  executable: string
  version: string
  /** Set where the compiler cannot find its library by itself. */
  libraryFolder?: string
}
