import { recordUnwatchableInput, statIfPresent, unlessFault, unrecorded } from '../core/index.js'
import { LOCKFILE_NAME } from '../lockfile/index.js'
import { type Minimum, type SettleOptions, toolchainsOf } from '../project/index.js'
import { seriesOf } from '../toolchain/index.js'
import { compilersAtHand, guessCompiler } from './at-hand.js'
import { type Contest, contestFile, findingsOf, hasBuilt, isProvisional, lastContest } from './build-memory.js'
import { type Choice, exactly, meetsMinimum } from './candidate.js'
import { obtain } from './obtain.js'
import { byMinimums, isOfSeries, type SearchServices, searchCompiler } from './search.js'
import type { Decision } from './settled.js'
import { highestAmongFolders, lacksSources, surveyProject } from './survey.js'
import { ProjectVerdicts, verdictsFile } from './verdicts.js'
import { recordedChoice, type Situation } from './wishes.js'

/** The record is not checked. But if a build with it fails, and a package asks for more, that is the likely cause. */
function withAdvice(recorded: Choice, highest: Minimum | undefined): Choice {
  if (highest === undefined || meetsMinimum(recorded.version, highest.version)) return recorded
  const need = `${LOCKFILE_NAME} records Zig ${recorded.version}, and ${highest.owner} needs ${highest.version}`
  return { ...recorded, advice: [`${need}. \`zpm toolchain upgrade ${seriesOf(highest.version)}\` moves the project`] }
}

/** What the last failed build led to, unless a zig on PATH has come since that it did not try. */
function byContest({ machine, wishes }: Situation, contest: Contest | undefined): Decision | undefined {
  if (contest?.winner === undefined) return undefined
  const { winner, failures } = contest
  const [first] = compilersAtHand(wishes.minimum, machine).choices
  if (first?.source === 'PATH' && first.version !== contest.onPath) return undefined
  const findings = findingsOf(contest)
  const recorded = recordedChoice(wishes, machine)
  if (recorded) return { ...recorded, findings, isNews: first?.source === 'PATH' }
  const reason = `the project does not build with ${Object.keys(failures).join(' or ')}`
  const record = { replaces: wishes.record !== undefined }
  return { ...exactly(winner, machine), reason, findings, proof: 'build', record, isNews: true }
}

/** With nothing to check, the series that the record or the minimum names goes before a compiler that is merely at hand. */
function withoutGraph({ machine, wishes }: Situation): Choice {
  const { minimum } = wishes
  const recorded = recordedChoice(wishes, machine)
  const wanted = recorded?.version ?? minimum
  const fits = (version: string): boolean =>
    wanted !== undefined && seriesOf(version) === seriesOf(wanted) && meetsMinimum(version, minimum)
  const atHand = compilersAtHand(minimum, machine).choices.find(({ version }) => fits(version))
  if (atHand && (atHand.source === 'PATH' || !recorded)) return atHand
  const downloaded = machine.downloadedVersions().findLast(fits)
  return (
    recorded ??
    (downloaded
      ? { ...exactly(downloaded, machine), reason: `minimum_zig_version is ${minimum}` }
      : guessCompiler(minimum, machine))
  )
}

/** The zig on PATH, the record, or a search, as far as builds have not overruled them. */
export async function fromProject(situation: Situation, options: SettleOptions): Promise<Decision> {
  const { context, machine, wishes } = situation
  const root = context.workspace?.root
  if (wishes.isSalvaged) return withoutGraph(situation)
  if (root === undefined) return guessCompiler(undefined, machine)
  const contest = context.settings.check ? lastContest(root) : undefined
  const decision = byContest(situation, contest) ?? (await proposal(situation, root, options))
  // A kept answer ends when a build or a check has found something out. Reading these files records nothing.
  for (const file of [contestFile(root), verdictsFile(root)])
    unlessFault(['EACCES', 'ELOOP'], () => statIfPresent(file))
  const { version } = decision
  const isOpen = version !== wishes.record?.version || isProvisional(root, version)
  const hasOnlyFailed = contest !== undefined && contest.winner === undefined && !hasBuilt(root, version)
  return { ...decision, isOpen, ...(hasOnlyFailed && { record: undefined }) }
}

async function proposal(
  { context, machine, wishes, effort }: Situation,
  root: string,
  { survey: given, onlyStarts = false }: SettleOptions,
): Promise<Decision> {
  const { settings, reporter } = context
  const { minimum, record } = wishes
  const recorded = recordedChoice(wishes, machine)
  const [first] = compilersAtHand(minimum, machine).choices
  if (recorded && first?.source !== 'PATH') return withAdvice(recorded, given?.highest)
  if (first && first.version === recorded?.version) return first

  const survey = given ?? (await surveyProject(context, root))
  if (survey === undefined) {
    recordUnwatchableInput()
    return recorded ?? guessCompiler(highestAmongFolders(root, settings), machine)
  }
  const verdicts = new ProjectVerdicts(context, root, survey, onlyStarts)
  const question = { minimum, highest: survey.highest, recorded }
  const services: SearchServices = {
    machine,
    listedReleases: () => effort(() => toolchainsOf(context).listedReleases()),
    obtain: (candidate) => effort(() => obtain(context, machine, candidate)),
    check: settings.check ? (candidate) => verdicts.of(candidate) : undefined,
  }
  const needsCheck = settings.check && !(first && isOfSeries(first, survey.highest))
  const isBare = needsCheck && unrecorded(() => lacksSources(survey.folder))
  const { choice, isComplete } = isBare
    ? { choice: await byMinimums(question, services, true), isComplete: false }
    : await searchCompiler(question, services)
  const { version, source, proof } = choice
  if (!isComplete || (choice.standIns && !choice.compiler)) recordUnwatchableInput()
  const memory = proof === 'check' ? verdictsFile(root) : undefined
  if (recorded) {
    const line = `Using Zig ${version} from PATH, though ${LOCKFILE_NAME} records ${recorded.version}`
    if (seriesOf(version) !== seriesOf(recorded.version)) effort(() => reporter.info(line))
    return { ...choice, memory }
  }
  return {
    ...choice,
    memory,
    record: proof && verdicts.isWhole ? { replaces: record !== undefined } : undefined,
    lacksSources: isBare && !proof,
    isNews: (proof !== undefined || !settings.check) && (verdicts.hasChecked || source === 'downloaded'),
  }
}
