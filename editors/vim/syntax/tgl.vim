if exists("b:current_syntax")
  finish
endif

" Code
syntax keyword tglKeyword and break continue else fn for if import in let not or return
syntax keyword tglBoolean false true
syntax match tglKeyword /\<type\ze\s\+\k\+\s*=\|\%(^\s*import\s\+".*"\s\+\)\@300<=as\>/
syntax match tglFunction /\<\d\@!\k\+\ze(/
syntax match tglType /\%(\%(:\|->\)\s*\[*\)\@8<=\<\%(bool\|derivation\|float\|forest\|grammar\|int\|language_model\|map\|rule\|state\|string\|term\|text\|tree\)\>(\@!/
syntax match tglNumber /\<\d[0-9_]*\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=\>/
syntax match tglArrow /<->\|->\|=>/
syntax match tglEscape /\\./ contained
syntax region tglText start=/"/ skip=/\\./ end=/"/ end=/$/ contains=tglEscape
syntax match tglComment "//.*" contains=@Spell
syntax region tglParens start=/(/ end=/)/ contained contains=@tglCode,tglParens,tglBraces
syntax region tglBraces start=/{/ end=/}/ contained contains=@tglCode,tglBraces
syntax cluster tglCode contains=tglKeyword,tglBoolean,tglFunction,tglType,tglNumber,tglArrow,tglText,tglComment,tglKind

" A word such as tag is a plain name unless it opens a block.
syntax match tglKind /\%(\<\%(in\|if\|not\|and\|or\)\s\+\|\.\)\@8<!\<\%(grammar\|transducer\|scfg\|fst\|tag\|tig\|stag\|stig\|butat\|mbot\|embedded\)\>\ze\s*\k*\s*\%(:[a-z >-]*\)\={/
      \ nextgroup=tglHeader,tglRules
syntax match tglHeader /[^{]\+/ contained contains=tglType,tglArrow nextgroup=tglRules

" Rules
syntax region tglRules start=/{/ end=/}/ contained contains=@tglRule
syntax match tglState /\d\@!\k\%(\k\|'\|-\k\)*\$\=/ contained
syntax match tglRuleKeyword /\<\%(start\|final\|states\|locked\|adjoin\)\>\%([('$]\|-\k\)\@!/ contained
syntax match tglRuleKeyword /\<binarize\ze\s\+\%(left\|right\|none\)\>\|\[\@1<=skip\ze\s/ contained
syntax match tglLabel /\d\@!\k\%(\k\|'\|-\k\)*\$\=\ze\%(\/\k\+\)\=\%(\[[^]]*\]\)\=[(*]/ contained
syntax region tglState start=/`/ skip=/\\./ end=/`/ end=/$/ contained contains=tglEscape
syntax match tglWeight /\<e^[-+]\=[0-9.]\+/ contained
syntax match tglMark /[#@*]/ contained
syntax match tglSplice /\$\k\+/ contained
syntax region tglSpliced matchgroup=tglSplice start=/\$(/ end=/)/ contained contains=@tglCode,tglParens,tglBraces
syntax region tglControl start=/\<\ze\%(for\|if\|else\)\s\+\%(\s\|->\)\@!/ end=/\ze{\|$/ contained contains=@tglCode,tglParens
syntax region tglControl start=/\<\ze\%(let\s\|\%(break\|continue\)\s*$\|\k\+\%(\[[^]]*\]\)*\s*[-+*/]\==\)/ end=/\ze[;}]\|$/ contained contains=@tglCode,tglParens,tglBraces
syntax cluster tglRule contains=tglRules,tglState,tglRuleKeyword,tglLabel,tglWeight,tglMark,tglSplice,tglSpliced,tglControl,tglNumber,tglArrow,tglText,tglComment

" Finding the start of a block of a million rules would stall the screen.
if line("$") < 10000
  syntax sync fromstart
else
  syntax sync minlines=200
endif

highlight default link tglKeyword Keyword
highlight default link tglRuleKeyword Keyword
highlight default link tglKind Structure
highlight default link tglBoolean Boolean
highlight default link tglFunction Function
highlight default link tglType Type
highlight default link tglLabel Type
highlight default link tglState Identifier
highlight default link tglNumber Number
highlight default link tglWeight Number
highlight default link tglArrow Operator
highlight default link tglMark Operator
highlight default link tglSplice PreProc
highlight default link tglText String
highlight default link tglEscape SpecialChar
highlight default link tglComment Comment

let b:current_syntax = "tgl"
