import { Args } from '@oclif/core'
import { ZpmCommand } from '../command.js'

/** Each asks `zpm __complete`, takes its lines as text, and offers files if there are none. */
const SCRIPTS: Record<string, string> = {
  bash: `_zpm() {
  local line
  COMPREPLY=()
  while IFS= read -r line; do
    COMPREPLY+=("$(printf %q "$line")")
  done < <(zpm __complete $((COMP_CWORD - 1)) "\${COMP_WORDS[@]:1}" 2>/dev/null)
}
complete -o default -F _zpm zpm
`,
  zsh: `#compdef zpm
_zpm() {
  local -a found
  found=(\${(f)"$(zpm __complete $((CURRENT - 2)) "\${(@Q)words[2,-1]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _zpm ]]; then _zpm; else compdef _zpm zpm; fi
`,
  fish: `function __zpm_complete
    set -l words (commandline -opc)[2..]
    zpm __complete (count $words) $words (commandline -ct) 2>/dev/null | string match -r '.+'
    or __fish_complete_path (commandline -ct)
end
complete -c zpm -f -a '(__zpm_complete)'
`,
  powershell: `Register-ArgumentCompleter -Native -CommandName zpm -ScriptBlock {
  param($current, $command, $cursor)
  $words = @($command.CommandElements | Select-Object -Skip 1 | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
  zpm __complete $words.Count @words $current 2>$null | ForEach-Object {
    $text = if ($_ -match '^[\\w.-]+$') { $_ } else { "'" + [System.Management.Automation.Language.CodeGeneration]::EscapeSingleQuotedStringContent($_) + "'" }
    [System.Management.Automation.CompletionResult]::new($text, $_, 'ParameterValue', $_)
  }
}
`,
}

export class Completion extends ZpmCommand {
  static override summary = 'Print a script that completes commands, flags and dependency keys'
  static override description = "Put the example's line for your shell into its start-up file."
  static override examples = [
    'zpm completion fish | source',
    'source <(zpm completion bash)',
    'source <(zpm completion zsh)',
    'zpm completion powershell | Out-String | Invoke-Expression',
  ]
  static override args = {
    shell: Args.string({ description: 'The shell', options: Object.keys(SCRIPTS), required: true }),
  }

  async run(): Promise<void> {
    const { args } = await this.parse(Completion)
    process.stdout.write(SCRIPTS[args.shell] as string)
  }
}
