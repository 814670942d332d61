package main

import (
	"math"
	"math/rand/v2"

	"github.com/entrosdp/entrosdp/operators"
)

// model is the problem of minimizing xᵀQx + offset. Entries of Q that are repeated add up.
type model struct {
	name    string
	n       int
	entries []operators.Entry
	offset  float64
}

// add adds coefficient·xᵢ·xⱼ.
func (m *model) add(i, j int, coefficient float64) {
	if i != j {
		coefficient /= 2
	}
	m.entries = append(m.entries, operators.Entry{Row: int32(i), Column: int32(j), Value: coefficient})
}

// penalize adds penalty·(Σ weights[k]·x[first + k·step] − target)².
func (m *model) penalize(first, step int, weights []float64, target, penalty float64) {
	m.offset += penalty * target * target
	for k, weight := range weights {
		m.add(first+k*step, first+k*step, -2*penalty*target*weight)
		for l, other := range weights {
			m.add(first+k*step, first+l*step, penalty*weight*other)
		}
	}
}

func drawn(count int, draw func() float64) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = draw()
	}
	return values
}

func ones(count int) []float64 { return drawn(count, func() float64 { return 1 }) }

func generatedModels() []*model {
	r := rand.New(rand.NewPCG(1, 1))
	return []*model{colouring(r), assignment(r), partition(r), portfolio(r)}
}

// colouring gives each vertex of a random graph one colour, at a cost, and neighbours different ones.
func colouring(r *rand.Rand) *model {
	const vertices, colours, penalty = 150, 5, 100
	m := &model{name: "colouring", n: vertices * colours}
	for v := range vertices {
		m.penalize(v*colours, 1, ones(colours), 1, penalty)
		for c := range colours {
			m.add(v*colours+c, v*colours+c, float64(r.IntN(21)))
		}
		for other := range v {
			if r.Float64() >= 0.08 {
				continue
			}
			for c := range colours {
				m.add(v*colours+c, other*colours+c, penalty)
			}
		}
	}
	return m
}

// assignment puts facilities on a square grid, so that the flows between them travel least.
func assignment(r *rand.Rand) *model {
	const side, size, penalty = 4, 16, 400
	m := &model{name: "assignment", n: size * size}
	for a := range size {
		m.penalize(a*size, 1, ones(size), 1, penalty)
		m.penalize(a, size, ones(size), 1, penalty)
		for b := range a {
			flow := float64(max(0, r.IntN(16)-6))
			for places := range size * size {
				p, q := places/size, places%size
				distance := math.Abs(float64(p/side-q/side)) + math.Abs(float64(p%side-q%side))
				m.add(a*size+p, b*size+q, flow*distance)
			}
		}
	}
	return m
}

// partition divides numbers into two sets of equal sum.
func partition(r *rand.Rand) *model {
	m, sum := &model{name: "partition", n: 60}, 0.0
	numbers := drawn(m.n, func() float64 { return float64(1 + r.IntN(1e6)) })
	for _, number := range numbers {
		sum += number
	}
	m.penalize(0, 1, numbers, math.Floor(sum/2), 1)
	return m
}

// portfolio chooses a fixed number of assets, for a high return and a low variance.
func portfolio(r *rand.Rand) *model {
	const chosen, factors, penalty = 40, 30, 20_000
	m := &model{name: "portfolio", n: 300}
	loadings := drawn(m.n*factors, r.NormFloat64)
	for i := range m.n {
		m.add(i, i, -float64(r.IntN(301)))
		for j := range m.n {
			covariance := 0.0
			for f := range factors {
				covariance += loadings[i*factors+f] * loadings[j*factors+f]
			}
			m.add(i, j, math.Round(10*covariance))
		}
	}
	m.penalize(0, 1, ones(m.n), chosen, penalty)
	return m
}
