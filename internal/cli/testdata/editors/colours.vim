" Each entry is a line of colours.tgl, a text in it, and the group at the start of that text.
scriptencoding utf-8
edit colours.tgl
for [s:line, s:text, s:group] in [
      \ [1, 'import', 'Keyword'], [1, 'std', 'Text'], [1, 'as', 'Keyword'], [1, 'comment', 'Comment'], [2, 'type', 'Keyword'],
      \ [3, 'count', 'Function'], [3, 'text', 'Type'], [3, 'start', ''], [3, '-9', 'Number'], [3, 'string', 'Type'],
      \ [4, 'tag ', ''], [4, 'true', 'Boolean'], [4, '\"', 'Escape'], [4, 'b"', 'Text'],
      \ [5, 'transducer', 'Kind'], [5, 'tree', 'Type'], [6, 'start', 'RuleKeyword'], [6, 'TOP', 'State'],
      \ [7, 'q', 'State'], [7, '-C', 'Label'], [7, 'in', 'State'], [7, '->', 'Arrow'], [7, 'no', 'Text'], [7, '^', 'Weight'], [7, 'locked', 'RuleKeyword'],
      \ [8, 'for', 'Keyword'], [8, 'in', 'Keyword'], [8, 'words', 'Function'], [9, 'let', 'Keyword'], [9, 'len', 'Function'],
      \ [10, '$w', 'Splice'], [10, 'lower', 'Function'], [10, '名詞', 'State'], [12, 'if', 'Label'], [12, 'final', 'State'],
      \ [15, 'tag', ''], [15, 'not', 'Keyword'], [15, 'states', ''], [16, 'stig', 'Kind'],
      \ [17, 'VP', 'Label'], [17, 'VP*', 'Label'], [17, 'adjoin', 'RuleKeyword'], [17, 'skip', 'RuleKeyword'], [19, 'last', ''], [19, 'false', 'Boolean']]
  let s:found = synIDattr(synID(s:line, stridx(getline(s:line), s:text) + 1, 1), 'name')
  call assert_equal(s:group, substitute(s:found, '^tgl', '', ''), s:line . ': ' . s:text)
endfor
call assert_equal('// %s', &commentstring)
call writefile(empty(v:errors) ? ['ok'] : v:errors, 'verdict')
