// Command spinglass is a plugin for the Edwards–Anderson spin glass: couplings ±1 on a wrapped cubic lattice.
// Its argument is the side of the cube, and an optional second one is a uniform field.
//
//	go build ./plugins/examples/spinglass
//	entrosdp ising --plugin ./spinglass --plugin-arg 20
//
// The matrix is sparse, so the plugin hands over its entries and the host runs its own kernels.
package main

import (
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/plugins/sdk"
)

func main() {
	side := int32(argument(1, 10))
	field := argument(2, 0)
	if side < 3 || side > 1000 {
		log.Fatal("the side must be from 3 to 1000")
	}
	couplings, err := lattice(side)
	if err != nil {
		log.Fatal(err)
	}
	fields := slices.Repeat([]float64{field}, couplings.Dim())
	if err := sdk.Serve(sdk.Plugin{Matrix: couplings, Fields: fields}); err != nil {
		log.Fatal(err)
	}
}

// lattice joins each site to the next along each of the three axes.
func lattice(side int32) (*operators.CSR, error) {
	var bonds []operators.Entry
	signs := rand.New(rand.NewPCG(1, 1))
	for site := range side * side * side {
		for _, stride := range []int32{1, side, side * side} {
			place := site / stride % side
			neighbour := site + ((place+1)%side-place)*stride
			bonds = append(bonds, operators.Entry{Row: site, Column: neighbour, Value: float64(1 - 2*signs.IntN(2))})
		}
	}
	return operators.FromEntries(int(side*side*side), bonds)
}

func argument(index int, fallback float64) float64 {
	if index >= len(os.Args) {
		return fallback
	}
	value, err := strconv.ParseFloat(os.Args[index], 64)
	if err != nil {
		log.Fatalf("usage: spinglass [SIDE [FIELD]]: %v", err)
	}
	return value
}
