autocmd BufRead,BufNewFile *.rda set filetype=rda commentstring=#\ %s
