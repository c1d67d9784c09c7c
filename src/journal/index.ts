export { commitJournal, hasInterruptedWork, takeBackInterrupted } from './take-back.js'
export { hasOpenTrial, Trial, withUpdateLock } from './trial.js'
