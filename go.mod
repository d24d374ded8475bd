module gawain

go 1.24
