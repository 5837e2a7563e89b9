autocmd BufNewFile,BufRead *.tgl setfiletype tgl
