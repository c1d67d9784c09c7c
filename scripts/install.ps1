# Installs zpm's executable from a release, on Windows.
param([string] $BaseUrl, [string] $Folder)

$ErrorActionPreference = 'Stop'
# Drawing the progress makes a download many times slower in Windows PowerShell.
$ProgressPreference = 'SilentlyContinue'
$archive = 'zpm-win32-x64.tar.gz'

if ($BaseUrl -notmatch '^https?://') {
  [Console]::Error.WriteLine('error: The first argument must be an https:// or http:// URL')
  [Console]::Error.WriteLine('usage: install.ps1 <base URL of a release> [folder]')
  exit 2
}
if (-not $Folder) { $Folder = $env:ZPM_BIN_DIR }
if (-not $Folder) { $Folder = [IO.Path]::Combine($HOME, '.local', 'bin') }
$Folder = $ExecutionContext.SessionState.Path.GetUnresolvedProviderPathFromPSPath($Folder)
# Beside its final place, so that a rename replaces the old program.
$work = Join-Path $Folder ".zpm-install.$([Guid]::NewGuid())"

function Get-ReleaseFile([string] $Name) {
  $file = Join-Path $work $Name
  try {
    Invoke-WebRequest -UseBasicParsing -Uri "$($BaseUrl.TrimEnd('/'))/$Name" -OutFile $file
  } catch {
    throw "Could not download ${Name}: $($_.Exception.Message) Check the base URL"
  }
  $file
}

# Windows lets a running program be renamed, but not overwritten.
function Move-IntoPlace([string] $New, [string] $Program) {
  $old = "$work.old"
  $isUpgrade = [IO.File]::Exists($Program)
  if ($isUpgrade) { [IO.File]::Move($Program, $old) }
  try {
    [IO.File]::Move($New, $Program)
  } catch {
    if ($isUpgrade) { [IO.File]::Move($old, $Program) }
    throw
  }
  Remove-Item -LiteralPath $old -Force -ErrorAction SilentlyContinue
}

try {
  [IO.Directory]::CreateDirectory($work) | Out-Null
  $listed = Get-Content -LiteralPath (Get-ReleaseFile 'SHA256SUMS') | Where-Object { $_.EndsWith("  $archive") }
  if (-not $listed) { throw "SHA256SUMS does not list $archive. Check the base URL, or use the npm package" }
  "Downloading $archive"
  $file = Get-ReleaseFile $archive
  if ((Get-FileHash -LiteralPath $file -Algorithm SHA256).Hash -ne ($listed -split ' ')[0]) {
    throw "$archive does not have the checksum that SHA256SUMS gives. Try again, or tell whoever hosts it"
  }
  # By a relative name, because the tar of Git for Windows takes a drive letter for a host.
  Push-Location -LiteralPath $work
  try { tar -xzf $archive zpm.exe } finally { Pop-Location }
  if ($LASTEXITCODE -ne 0) { throw "Could not unpack $archive" }
  $new = Join-Path $work 'zpm.exe'
  $version = & $new --version
  if ($LASTEXITCODE -ne 0) { throw 'The executable does not run here. It needs Windows 10; otherwise use the npm package' }
  $program = Join-Path $Folder 'zpm.exe'
  Move-IntoPlace $new $program
} catch {
  [Console]::Error.WriteLine("error: $($_.Exception.Message.TrimEnd('.')). Nothing was installed")
  exit 1
} finally {
  Remove-Item -LiteralPath $work -Recurse -Force -ErrorAction SilentlyContinue
}

"Installed zpm $version as $program"
if (($env:PATH -split [IO.Path]::PathSeparator) -notcontains $Folder) {
  "$Folder is not on PATH. Add it in Settings, under ""Edit environment variables for your account"""
}
