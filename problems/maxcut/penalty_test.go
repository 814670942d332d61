package maxcut_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/entrosdp/entrosdp/operators"
)

// quadraticForm builds the upper half of a Q from the terms of a polynomial.
type quadraticForm struct {
	n     int
	terms map[[2]int]float64
}

func newForm(n int) *quadraticForm { return &quadraticForm{n, map[[2]int]float64{}} }

// add adds coefficient·xᵢ·xⱼ.
func (q *quadraticForm) add(i, j int, coefficient float64) {
	if i != j {
		coefficient /= 2
	}
	q.terms[[2]int{min(i, j), max(i, j)}] += coefficient
}

// penalize adds penalty·(Σ weights·x − target)², without the constant. Weights of nil are all 1.
func (q *quadraticForm) penalize(variables []int, weights []float64, target, penalty float64) {
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(variables))
	}
	for a, i := range variables {
		q.add(i, i, -2*penalty*target*weights[a])
		for b, j := range variables {
			q.add(i, j, penalty*weights[a]*weights[b])
		}
	}
}

func (q *quadraticForm) addCosts(r *rand.Rand, density float64) {
	for i := range q.n {
		for j := i; j < q.n; j++ {
			if i == j || r.Float64() < density {
				q.add(i, j, float64(2*(r.IntN(21)-10)))
			}
		}
	}
}

func (q *quadraticForm) entries() (entries []operators.Entry) {
	for i := range q.n {
		for j := i; j < q.n; j++ {
			if value := q.terms[[2]int{i, j}]; value != 0 {
				entries = append(entries, operators.Entry{Row: int32(i), Column: int32(j), Value: value})
			}
		}
	}
	return entries
}

func stride(first, count, step int) (indices []int) {
	for k := range count {
		indices = append(indices, first+k*step)
	}
	return indices
}

// penaltyModels draws each kind of QUBO in which people encode constraints.
var penaltyModels = map[string]func(r *rand.Rand, penalty float64) *quadraticForm{
	"one-hot": func(r *rand.Rand, penalty float64) *quadraticForm {
		groups, size := 2+r.IntN(3), 2+r.IntN(3)
		q := newForm(groups * size)
		q.addCosts(r, 0.4)
		for g := range groups {
			q.penalize(stride(g*size, size, 1), nil, 1, penalty)
		}
		return q
	},
	"choose-k": func(r *rand.Rand, penalty float64) *quadraticForm {
		q := newForm(3 + r.IntN(12))
		q.addCosts(r, 0.6)
		q.penalize(stride(0, q.n, 1), nil, float64(1+r.IntN(q.n-1)), penalty)
		return q
	},
	"tour": func(r *rand.Rand, penalty float64) *quadraticForm { return tour(r, 3+r.IntN(2), penalty) },
	"knapsack": func(r *rand.Rand, penalty float64) *quadraticForm {
		const slackBits = 4
		items := 3 + r.IntN(8)
		q, weights := newForm(items+slackBits), []float64{}
		for i := range items {
			q.add(i, i, -float64(1+r.IntN(50)))
			weights = append(weights, float64(1+r.IntN(15)))
		}
		weights = append(weights, 1, 2, 4, 8)
		q.penalize(stride(0, q.n, 1), weights, float64(5+r.IntN(5*items)), penalty)
		return q
	},
	// These penalties have no constant, so the objective is small beside them.
	"balance": func(r *rand.Rand, penalty float64) *quadraticForm {
		q := newForm(5 + r.IntN(9))
		q.addCosts(r, 0.3)
		for range 1 + r.IntN(3) {
			weights := [][]float64{{1, -1}, {1, 1, -1}, {1, 1, -2}}[r.IntN(3)]
			q.penalize(r.Perm(q.n)[:len(weights)], weights, 0, penalty)
		}
		return q
	},
}

// tour has a variable for each city at each place of a round trip.
func tour(r *rand.Rand, cities int, penalty float64) *quadraticForm {
	q := newForm(cities * cities)
	for a := range cities {
		q.penalize(stride(a*cities, cities, 1), nil, 1, penalty)
		q.penalize(stride(a, cities, cities), nil, 1, penalty)
		for b := range a {
			distance := 2 * math.Ceil(50*r.Float64())
			for place := range cities {
				next := (place + 1) % cities
				q.add(a*cities+place, b*cities+next, distance)
				q.add(b*cities+place, a*cities+next, distance)
			}
		}
	}
	return q
}
