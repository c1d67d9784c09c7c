export { type AuditResult, auditPackages } from './audit.js'
