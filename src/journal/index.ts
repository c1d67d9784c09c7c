export { commitJournal, hasInterruptedWork, takeBackInterrupted } from './take-back.js'
export { hasOpenTrial, isOnTrial, Trial, withUpdateLock } from './trial.js'
