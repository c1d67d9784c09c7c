import type { Token } from '../../manifest/index.js'
import { ExpressionParser } from './expressions.js'
import { ASSIGNMENT_OPERATORS } from './operators.js'
import type { Span } from './outline.js'

/** Blocks, and the locals they declare. */
export abstract class StatementParser extends ExpressionParser {
  /** What a local constant is set to. */
  protected abstract localValue(name: Token): void

  protected block(): void {
    const mark = this.scopes.mark()
    this.expect('{')
    while (!this.eat('}')) this.statement()
    this.scopes.release(mark)
  }

  private statement(): void {
    this.descend()
    if (this.eat('comptime')) {
      if (!this.labeledBlock()) this.simpleStatement()
    } else if (this.eat('defer') || this.eat('suspend') || this.eat('nosuspend')) {
      this.blockOrAssignment()
    } else if (this.eat('errdefer')) {
      const mark = this.scopes.mark()
      if (this.eat('|')) {
        // The one capture that Zig does not check for shadowing.
        this.scopes.declareLocal(this.identifier(), { mayShadow: true })
        this.expect('|')
      }
      this.blockOrAssignment()
      this.scopes.release(mark)
    } else if (this.atBranch()) {
      this.branchStatement()
    } else if (!this.labeledBlock() && !this.labeledSwitch()) {
      this.simpleStatement()
    }
    this.ascend()
  }

  private branchStatement(): void {
    this.branch(
      () => {
        if (this.labeledBlock()) return true
        this.assignment()
        if (this.at('else')) return true
        this.expect(';')
        return false
      },
      () => this.statement(),
    )
  }

  private blockOrAssignment(): void {
    if (this.labeledBlock()) return
    this.assignment()
    this.expect(';')
  }

  private labeledBlock(): boolean {
    if (!this.reach('{')) return false
    this.block()
    return true
  }

  private labeledSwitch(): boolean {
    if (!this.reach('switch')) return false
    this.switchExpression()
    return true
  }

  /** Whether `tag` is next, once past its label if it has one. */
  private reach(tag: string): boolean {
    if (this.atNameAndColon() && this.peek(2) === tag) this.advance(2)
    return this.at(tag)
  }

  /** A declaration, an assignment, a destructuring that mixes the two, or a bare expression. */
  private simpleStatement(): void {
    const declared: Token[] = []
    const isConstant = this.at('const')
    let targets = 0
    do {
      if (this.at('const') || this.at('var')) declared.push(this.variableHead().name)
      else this.expression()
      targets++
    } while (this.eat(','))
    if (declared.length > 0 || targets > 1) {
      this.expect('=')
      if (targets === 1 && isConstant && declared[0]) this.localValue(declared[0])
      else this.expression()
    } else if (ASSIGNMENT_OPERATORS.has(this.tag)) {
      this.advance()
      this.expression()
    }
    this.expect(';')
    // Only now, since a local is not in scope in its own initializer.
    for (const name of declared) this.scopes.declareLocal(name)
  }

  /** From `const` or `var` up to the `=`. */
  protected variableHead(): { name: Token; type: Span | undefined } {
    this.advance()
    const name = this.identifier()
    const type = this.eat(':') ? this.spanOf(() => this.typeExpression()) : undefined
    this.attributes()
    return { name, type }
  }
}
