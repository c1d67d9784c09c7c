import { ControlFlowParser } from './control-flow.js'
import type { Signature } from './outline.js'

/** Zig's `TypeExpr`: an operand with its type prefixes and its suffixes, but no initializer list after it. */
export abstract class TypeExpressionParser extends ControlFlowParser {
  protected abstract block(): void
  protected abstract container(): void

  protected typeExpression(): void {
    this.descend()
    do {
      while (this.typePrefix());
      this.eat('async')
      this.operand()
      while (this.suffix());
    } while (this.eat('!'))
    this.ascend()
  }

  private typePrefix(): boolean {
    switch (this.tag) {
      case '?':
        this.advance()
        return true
      case '*':
      case '**':
        this.advance()
        this.pointerQualifiers()
        return true
      case '[':
        this.advance()
        if (this.eat('*')) {
          if (this.tokens[this.position]?.text === 'c') this.advance()
        } else if (!this.at(']') && !this.at(':')) {
          this.expression()
        }
        if (this.eat(':')) this.expression()
        this.expect(']')
        this.pointerQualifiers()
        return true
      case 'anyframe':
        if (this.peek(1) !== '->') return false
        this.advance(2)
        return true
      default:
        return false
    }
  }

  private pointerQualifiers(): void {
    for (;;) {
      if (this.eat('align')) {
        this.expect('(')
        do this.expression()
        while (this.eat(':'))
        this.expect(')')
      } else if (this.eat('addrspace')) {
        this.parenthesized()
      } else if (!this.eat('const') && !this.eat('volatile') && !this.eat('allowzero')) {
        return
      }
    }
  }

  protected operand(): void {
    if (this.atBranch()) {
      this.branchOf(() => this.typeExpression())
      return
    }
    switch (this.tag) {
      case 'identifier':
        this.nameOrLabel()
        break
      case 'number':
      case 'string':
      case 'character':
      case 'unreachable':
      case 'anyframe':
        this.advance()
        break
      case '.':
        this.advance()
        if (this.at('{')) this.initializerList()
        else this.expect('identifier')
        break
      case 'builtin':
        this.advance()
        this.callArguments()
        break
      case '(':
        this.parenthesized()
        break
      case 'multiline-string':
        this.skipAll('multiline-string')
        break
      case 'switch':
        this.switchExpression()
        break
      case 'error':
        this.errorSetOrValue()
        break
      case 'fn':
        this.advance()
        this.eat('identifier')
        this.signature(false)
        break
      case 'comptime':
        this.advance()
        this.typeExpression()
        break
      default:
        this.container()
    }
  }

  private nameOrLabel(): void {
    if (!this.atLabel()) {
      this.scopes.use(this.identifier())
      return
    }
    this.advance(2)
    if (this.at('switch')) this.switchExpression()
    else this.block()
  }

  private errorSetOrValue(): void {
    this.advance()
    if (this.eat('.')) {
      this.expect('identifier')
      return
    }
    this.expect('{')
    this.list('}', () => {
      this.skipAll('doc-comment')
      this.expect('identifier')
    })
  }

  protected suffix(): boolean {
    switch (this.tag) {
      case '.':
        this.advance()
        if (!this.eat('?')) this.expect('identifier')
        return true
      case '(':
        this.callArguments()
        return true
      case '[':
        this.advance()
        this.expression()
        if (this.eat('..')) {
          if (!this.at(']') && !this.at(':')) this.expression()
          if (this.eat(':')) this.expression()
        }
        this.expect(']')
        return true
      default:
        return this.eat('.*')
    }
  }

  private callArguments(): void {
    this.expect('(')
    this.list(')', () => this.expression())
  }

  protected initializerList(): void {
    this.expect('{')
    const hasNames = this.at('.') && this.peek(2) === '='
    this.list('}', () => {
      if (hasNames) {
        this.expect('.')
        this.expect('identifier')
        this.expect('=')
      }
      this.expression()
    })
  }

  /**
   * A function's parameters and return type. Only a function with a body declares its parameters, which the caller
   * releases: in a function type or an `extern` function their names are in no scope and shadow nothing.
   */
  protected signature(declaresParameters: boolean): Signature {
    const parameters: Signature['parameters'] = []
    this.expect('(')
    this.list(')', () => {
      this.skipAll('doc-comment')
      const isComptime = this.eat('comptime')
      if (!isComptime) this.eat('noalias')
      if (this.atNameAndColon()) this.outline?.parameterNames.add(this.position)
      const name = this.atNameAndColon() ? this.identifier() : undefined
      if (name) this.advance()
      const type = this.spanOf(() => this.eat('anytype') || this.eat('...') || this.typeExpression())
      parameters.push({ name: name?.text, isComptime, type })
      if (name && declaresParameters) this.scopes.declareLocal(name)
    })
    this.attributes()
    const from = this.position
    if (this.eat('callconv')) this.parenthesized()
    this.eat('!')
    this.typeExpression()
    return { parameters, result: { from, to: this.position } }
  }

  protected attributes(): void {
    if (this.eat('align')) this.parenthesized()
    if (this.eat('addrspace')) this.parenthesized()
    if (this.eat('linksection')) this.parenthesized()
  }
}
