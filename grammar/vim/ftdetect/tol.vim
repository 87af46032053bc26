autocmd BufRead,BufNewFile *.tol,*.TOL setlocal filetype=tol
