// Package draws divides the indices of random draws among their uses.
package draws

// Indices from these bases up are kept apart from each other, and from those of the estimators, which count from 1.
const (
	ForSpectrum uint64 = (iota + 1) << 56
	ForCertificate
	ForStart
	ForRounding
	ForSearch
	ForEmbedding
	ForSeeding
)
