import { COMPARISON, EXPRESSION_STARTS, PRECEDENCE, PREFIX_OPERATORS } from './operators.js'
import { TypeExpressionParser } from './type-expressions.js'

/** Operators, jumps and inline assembly. */
export abstract class ExpressionParser extends TypeExpressionParser {
  /** The operand of a `return`. */
  protected abstract returned(): void

  protected expression(): void {
    this.binary(1)
  }

  private binary(loosest: number): void {
    this.descend()
    while (PREFIX_OPERATORS.has(this.tag)) this.advance()
    this.primary()
    for (let previous = 0; ; ) {
      const precedence = PRECEDENCE.get(this.tag) ?? 0
      if (precedence < loosest) break
      if (precedence === COMPARISON && previous === COMPARISON) this.fail()
      previous = precedence
      const mark = this.scopes.mark()
      if (this.eat('catch')) this.captures()
      else this.advance()
      this.binary(precedence + 1)
      this.scopes.release(mark)
    }
    this.ascend()
  }

  private primary(): void {
    if (this.atBranch()) {
      this.branchOf(() => this.expression())
      return
    }
    switch (this.tag) {
      case 'return':
      case 'break':
      case 'continue':
        this.jump()
        break
      case 'comptime':
      case 'nosuspend':
      case 'resume':
        this.advance()
        this.expression()
        break
      case '{':
        this.block()
        break
      case 'asm':
        this.assembly()
        break
      default:
        this.typeExpression()
        if (this.at('{')) this.initializerList()
    }
  }

  private jump(): void {
    const returns = this.eat('return')
    if (!returns) {
      this.advance()
      if (this.at(':') && this.peek(1) === 'identifier') this.advance(2)
    }
    if (!EXPRESSION_STARTS.has(this.tag)) return
    if (returns) this.returned()
    else this.expression()
  }

  private assembly(): void {
    this.advance()
    this.eat('volatile')
    this.expect('(')
    this.expression()
    if (this.eat(':')) this.assemblyOperands()
    if (this.eat(':')) this.assemblyOperands()
    // Clobbers are a list of strings in Zig 0.14, and one expression since.
    if (this.eat(':')) this.list(')', () => this.expression())
    else this.expect(')')
  }

  private assemblyOperands(): void {
    while (this.eat('[')) {
      this.expect('identifier')
      this.expect(']')
      this.expect('string')
      this.expect('(')
      if (this.eat('->')) this.typeExpression()
      else this.expression()
      this.expect(')')
      if (!this.eat(',')) return
    }
  }
}
