import path from 'node:path'
import { recordUnwatchableInput } from '../../core/index.js'
import { MANIFEST_FILE } from '../../manifest/index.js'
import {
  CompilerMemory,
  type Context,
  checkoutMark,
  machineOf,
  minimumOf,
  obtainCompiler,
  projectMinimum,
  type RememberedAnswer,
  rootManifest,
  toolchainsOf,
} from '../../project/index.js'
import {
  Checker,
  type CheckSubject,
  type Choice,
  type Compiler,
  exactly,
  guessCompiler,
  meetsMinimum,
  type ProjectVerdict,
  type Question,
  type SearchServices,
  searchCompiler,
} from '../../toolchain/index.js'
import { highestAmongFolders, type Survey } from './survey.js'

export function searchServices(context: Context, subject: CheckSubject): SearchServices {
  const toolchains = toolchainsOf(context)
  const check = (compiler: Compiler): Promise<ProjectVerdict> =>
    new Checker(context).checkProject(subject, { version: compiler.version, obtain: async () => compiler })
  return {
    machine: machineOf(context),
    listedReleases: () => toolchains.listedReleases(),
    obtain: (candidate) => obtainCompiler(context, candidate),
    check: context.settings.check ? check : undefined,
  }
}

/** How much the last answer still counts, now that something which it rests on has changed. */
function standingOf(
  last: RememberedAnswer | undefined,
  checkout: string,
  highest: string | undefined,
): Question['earlier'] {
  if (last === undefined) return undefined
  const { choice, isProven } = last
  if (last.checkout !== checkout) return isProven && last.highest === highest ? { choice, isProven: false } : undefined
  const hasFallen = last.highest !== undefined && (highest === undefined || !meetsMinimum(highest, last.highest))
  return isProven && !hasFallen ? { choice, isProven } : undefined
}

/** The remembered answer while it holds, and otherwise a new one. `survey` gives undefined if the graph cannot be read. */
export async function choiceFromProject(
  context: Context,
  root: string,
  memory: CompilerMemory,
  survey: () => Promise<Survey | undefined>,
  servicesFor = searchServices,
): Promise<Choice> {
  const minimum = projectMinimum(context, rootManifest(context))
  const isChecked = context.settings.check
  const checkout = checkoutMark(root)
  const answers = memory.answers(minimum).filter((answer) => answer.isChecked || !isChecked)
  const last = answers.find((answer) => answer.checkout === checkout) ?? answers[0]
  const keep = (answer: RememberedAnswer): Choice => {
    memory.remember(minimum, answer)
    return answer.choice
  }
  if (last?.checkout === checkout && memory.hasSameFiles(last)) return keep(last)

  const surveyed = await survey()
  if (surveyed === undefined)
    return last?.choice ?? guessCompiler(highestAmongFolders(root, context.settings), machineOf(context))
  const { highest, subject, manifests } = surveyed
  if (last?.checkout === checkout && last.highest === highest?.version && last.choice.error === undefined)
    return keep({ ...last, files: memory.digestsOf(manifests) })

  const earlier = standingOf(last, checkout, highest?.version)
  const { choice, isComplete } = await searchCompiler({ minimum, highest, earlier }, servicesFor(context, subject))
  if (!isComplete || (choice.standIns && !choice.compiler)) {
    recordUnwatchableInput()
    return choice
  }
  // A failure settles nothing, so the question is put again once the file with the error has been edited.
  const faulty = /^(.+?):\d+/.exec(choice.error ?? '')?.[1]
  return keep({
    choice,
    highest: highest?.version,
    checkout,
    files: memory.digestsOf(faulty === undefined ? manifests : [...manifests, path.resolve(subject.folder, faulty)]),
    isChecked,
    isProven: choice.error === undefined || earlier?.isProven === true,
  })
}

/** Makes the compiler that wrote a new project's template the answer for that project. */
export function rememberMaker(context: Context & { root: string }, maker: Choice): void {
  if (maker.source === 'ZPM_ZIG' || context.workspace?.isDeclared) return
  const { root } = context
  const memory = new CompilerMemory(root, machineOf(context))
  const minimum = minimumOf(rootManifest(context))
  memory.remember(minimum, {
    choice: {
      ...exactly(maker.version, machineOf(context)),
      source: maker.source,
      reason: '`zpm init` made the project with it',
    },
    highest: minimum,
    checkout: checkoutMark(root),
    files: memory.digestsOf([path.join(root, MANIFEST_FILE)]),
    isChecked: true,
    isProven: true,
  })
}
