module example.com/quotabed

go 1.26.0
