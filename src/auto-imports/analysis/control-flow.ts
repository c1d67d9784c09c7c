import { Cursor } from './cursor.js'
import { ASSIGNMENT_OPERATORS, LABELED } from './operators.js'
import { Scopes } from './scopes.js'

/** `if`, `while`, `for` and `switch`, with their captures. Expressions, types and statements share these. */
export abstract class ControlFlowParser extends Cursor {
  protected readonly scopes = new Scopes()

  protected abstract expression(): void

  protected atLabel(): boolean {
    return this.atNameAndColon() && LABELED.has(this.peek(2))
  }

  /** At `if` or a loop, labeled or not. */
  protected atBranch(): boolean {
    const tag = this.atLabel() ? this.peek(2) : this.tag
    return tag === 'if' || tag === 'while' || tag === 'for' || tag === 'inline'
  }

  /**
   * An `if` or a loop. `body` says whether an `else` may follow it, and `last` parses what follows the last `else`.
   * A chain of `else if` is a loop here, so its length is not depth.
   */
  protected branch(body: () => boolean, last: () => void): void {
    const outer = this.scopes.mark()
    let hasElse: boolean
    do {
      const mark = this.scopes.mark()
      this.branchHead()
      const mayContinue = body()
      this.scopes.release(mark)
      hasElse = mayContinue && this.eat('else')
      if (hasElse) this.captures()
    } while (hasElse && this.at('if'))
    if (hasElse) last()
    this.scopes.release(outer)
  }

  /** A branch whose arms are all parsed by `arm`. */
  protected branchOf(arm: () => void): void {
    this.branch(() => {
      arm()
      return true
    }, arm)
  }

  private branchHead(): void {
    if (this.atLabel()) this.advance(2)
    if (this.eat('if')) {
      this.parenthesized()
      this.captures()
      return
    }
    this.eat('inline')
    if (this.eat('for')) {
      this.expect('(')
      this.list(')', () => {
        this.expression()
        if (this.eat('..') && !this.at(',') && !this.at(')')) this.expression()
      })
      if (!this.at('|')) this.fail()
      this.captures()
      return
    }
    this.expect('while')
    this.parenthesized()
    this.captures()
    if (this.eat(':')) {
      this.expect('(')
      this.assignment()
      this.expect(')')
    }
  }

  protected switchExpression(): void {
    this.expect('switch')
    this.parenthesized()
    this.expect('{')
    this.list('}', () => this.prong())
  }

  private prong(): void {
    this.eat('inline')
    if (this.eat('else')) {
      this.expect('=>')
    } else {
      if (this.at('=>')) this.fail()
      this.list('=>', () => {
        this.expression()
        if (this.eat('...')) this.expression()
      })
    }
    const mark = this.scopes.mark()
    this.captures()
    this.expression()
    if (ASSIGNMENT_OPERATORS.has(this.tag)) {
      this.advance()
      this.expression()
    }
    this.scopes.release(mark)
  }

  /** Declares the names of `|a, *b|`, if it is there. The caller releases them. */
  protected captures(): void {
    if (!this.eat('|')) return
    if (this.at('|')) this.fail()
    this.list('|', () => {
      this.eat('*')
      this.scopes.declareLocal(this.identifier())
    })
  }

  /** An expression, an assignment, or a destructuring that declares nothing. */
  protected assignment(): void {
    this.expression()
    if (this.at(',')) {
      while (this.eat(',')) this.expression()
      this.expect('=')
      this.expression()
    } else if (ASSIGNMENT_OPERATORS.has(this.tag)) {
      this.advance()
      this.expression()
    }
  }

  protected parenthesized(): void {
    this.expect('(')
    this.expression()
    this.expect(')')
  }
}
