package spectral

type Cache struct{}
