package formats

import (
	"bufio"
	"encoding/json"
	"fmt"

	"github.com/entrosdp/entrosdp/framework"
)

// Tightened is the part of a [Certificate] that proves a bound by odd cycles.
type Tightened struct {
	// Multipliers are those of the graph after the cycles have reweighted it.
	Multipliers []float64 `json:"multipliers"`
	Cycles      []Cycle   `json:"cycles"`
}

// Cycle is one inequality of [framework.Cycles], as a file has it.
type Cycle struct {
	// Walk ends where it began. It counts the vertices from 1, in the order of the multipliers.
	Walk []int32 `json:"walk"`
	// F lists steps of the walk, which count from 1 too.
	F          []int32 `json:"f"`
	Multiplier float64 `json:"multiplier"`
}

// StoredCycles turns cycles, each with its multiplier, into the form of a file.
func StoredCycles(cycles framework.Cycles, multipliers []float64) []Cycle {
	stored := make([]Cycle, cycles.Len())
	// All the lists share one array, since there may be millions.
	numbers := make([]int32, 0, 2*len(cycles.Vertex)+cycles.Len())
	for c := range stored {
		vertices, inF := cycles.At(c)
		first := len(numbers)
		for _, v := range vertices {
			numbers = append(numbers, v+1)
		}
		numbers = append(numbers, vertices[0]+1)
		middle := len(numbers)
		for k, in := range inF {
			if in {
				numbers = append(numbers, int32(k+1))
			}
		}
		stored[c] = Cycle{Walk: numbers[first:middle], F: numbers[middle:], Multiplier: multipliers[c]}
	}
	return stored
}

// ClosedCycles is the inverse of [StoredCycles]. It refuses a walk that is not closed, and an F that is no set of its steps.
func ClosedCycles(stored []Cycle) (cycles framework.Cycles, multipliers []float64, err error) {
	for c, cycle := range stored {
		steps := len(cycle.Walk) - 1
		if steps < 1 || cycle.Walk[0] != cycle.Walk[steps] {
			return framework.Cycles{}, nil, fmt.Errorf("cycle %d: its walk is not closed", c+1)
		}
		first := len(cycles.Vertex)
		for _, v := range cycle.Walk[:steps] {
			cycles.Vertex = append(cycles.Vertex, v-1)
			cycles.InF = append(cycles.InF, false)
		}
		inF := cycles.InF[first:]
		for _, step := range cycle.F {
			if step < 1 || int(step) > steps || inF[step-1] {
				return framework.Cycles{}, nil, fmt.Errorf("cycle %d: F names step %d twice, or the walk has none such", c+1, step)
			}
			inF[step-1] = true
		}
		cycles.End = append(cycles.End, len(cycles.Vertex))
		multipliers = append(multipliers, cycle.Multiplier)
	}
	return cycles, multipliers, nil
}

// write puts each cycle on a line of its own, and leaves the errors of writing to the caller's Flush.
func (t *Tightened) write(out *bufio.Writer) error {
	_, _ = out.WriteString(`{"multipliers":`)
	if err := writeMultipliers(out, t.Multipliers); err != nil {
		return err
	}
	_, _ = out.WriteString(`,"cycles":[`)
	for c, cycle := range t.Cycles {
		text, err := json.Marshal(cycle)
		if err != nil {
			return err
		}
		if c > 0 {
			_ = out.WriteByte(',')
		}
		_ = out.WriteByte('\n')
		_, _ = out.Write(text)
	}
	_, _ = out.WriteString("]}")
	return nil
}

// reorder moves vertex i to vertices[i].
func (t *Tightened) reorder(vertices []int32) {
	t.Multipliers = reordered(t.Multipliers, vertices)
	for _, cycle := range t.Cycles {
		renumber(cycle.Walk, vertices)
	}
}
