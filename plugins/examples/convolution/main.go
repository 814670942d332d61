// Command convolution is a plugin for a ring of n spins in which every pair is coupled, by 1/distance^α.
// The matrix is dense, and the FFT applies it in n·log n without storing it.
//
//	go build ./plugins/examples/convolution
//	entrosdp ising --plugin ./convolution --plugin-arg=-n=4096
package main

import (
	"context"
	"flag"
	"log"
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/sdk"
)

func main() {
	n := flag.Int("n", 1024, "number of spins; a power of two is fastest")
	alpha := flag.Float64("alpha", 1.5, "power of the decay")
	flag.Parse()
	if *n < 2 {
		log.Fatal("-n must be at least 2")
	}
	if err := sdk.Serve(sdk.Plugin{Matrix: ring(*n, *alpha)}); err != nil {
		log.Fatal(err)
	}
}

// ring returns a circulant matrix. Its eigenvalues are the Fourier transform of its first column,
// so A·x is the inverse transform of their product with the transform of x.
func ring(n int, alpha float64) operators.Callback {
	column := make([]float64, n)
	for j := 1; j < n; j++ {
		column[j] = math.Pow(float64(min(j, n-j)), -alpha)
	}
	fft := fourier.NewFFT(n)
	eigenvalues := fft.Coefficients(nil, column)
	modes := make([]complex128, n/2+1)
	return operators.Callback{N: n, Multiply: func(_ context.Context, dst, src []float64, cols int) error {
		for c := range cols {
			for i := range column {
				column[i] = src[i*cols+c]
			}
			for k := range fft.Coefficients(modes, column) {
				modes[k] *= eigenvalues[k]
			}
			for i, value := range fft.Sequence(column, modes) {
				dst[i*cols+c] = value / float64(n) // gonum does not normalize the inverse
			}
		}
		return nil
	}}
}
