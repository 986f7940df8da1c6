module github.com/qbatch/qbatch/kernels/gen

go 1.26.0
