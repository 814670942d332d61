package framework

import (
	"encoding/binary"
	"fmt"

	"github.com/entrosdp/entrosdp/internal/memory"
)

// Snapshot is a solve between two iterations, as named records.
type Snapshot map[string][]byte

// Archive moves values into a snapshot or out of it, so that one method serves both ways.
type Archive struct {
	Snapshot  Snapshot // saving makes one if it is nil
	Restoring bool
	err       error
	chains    []string // the prefixes of the chains whose Persist is under way
}

// Err returns the first fault in what was restored.
func (a *Archive) Err() error { return a.err }

func (a *Archive) fail(name string) {
	const message = "the checkpoint does not fit this solve: its record %q is missing or of another size"
	if a.err == nil {
		a.err = Refusal(fmt.Sprintf(message, name))
	}
}

// Storable is what [Keep] takes.
type Storable interface {
	bool | int | int64 | uint64 | float64 | string | []int8 | []int | []float64 | Block
}

// Keep saves a copy of a value under a name, or restores it. Numbers are little-endian, and an int has 64 bits.
func Keep[T Storable](a *Archive, name string, value *T) {
	if a.Snapshot == nil && !a.Restoring {
		a.Snapshot = Snapshot{}
	}
	switch typed := any(value).(type) { // Go has no other way to switch on a type parameter
	case *int:
		wide := int64(*typed)
		keepScalar(a, name, &wide)
		*typed = int(wide)
	case *string:
		text := []byte(*typed)
		keepSlice(a, name, &text)
		if a.Restoring {
			*typed = string(text)
		}
	case *[]int8:
		keepSlice(a, name, typed)
	case *[]float64:
		keepSlice(a, name, typed)
	case *[]int:
		keepInts(a, name, typed)
	case *Block:
		keepBlock(a, name, typed)
	default:
		keepScalar(a, name, value)
	}
}

// keepScalar is for the types of a fixed size, whose encoding cannot fail.
func keepScalar[T Storable](a *Archive, name string, value *T) {
	if !a.Restoring {
		a.Snapshot[name], _ = binary.Append(nil, binary.LittleEndian, value)
		return
	}
	record := a.Snapshot[name]
	count, err := binary.Decode(record, binary.LittleEndian, value)
	if err != nil || count != len(record) {
		a.fail(name)
	}
}

// keepSlice restores an empty slice as nil.
func keepSlice[T int8 | byte | uint64 | float32 | float64](a *Archive, name string, values *[]T) {
	if !a.Restoring {
		a.Snapshot[name], _ = binary.Append([]byte{}, binary.LittleEndian, *values) // these types have a fixed size
		return
	}
	record, found := a.Snapshot[name]
	size := binary.Size(T(0))
	*values = nil
	if len(record) > 0 {
		*values = memory.Make[T](len(record) / size)
	}
	_, err := binary.Decode(record, binary.LittleEndian, *values)
	if err != nil || !found || len(record)%size != 0 {
		a.fail(name)
	}
}

func keepInts(a *Archive, name string, values *[]int) {
	var wide []uint64
	for _, value := range *values {
		wide = append(wide, uint64(value))
	}
	keepSlice(a, name, &wide)
	if a.Restoring {
		*values = nil
		for _, value := range wide {
			*values = append(*values, int(value))
		}
	}
}

func keepBlock(a *Archive, name string, b *Block) {
	Keep(a, name+".rows", &b.Rows)
	Keep(a, name+".cols", &b.Cols)
	keepSlice(a, name+".float32", &b.Float32)
	keepSlice(a, name+".float64", &b.Float64)
	if a.Restoring && !b.wellFormed() {
		a.fail(name)
	}
	// A process without rows still has a precision.
	single := b.Float32 != nil
	Keep(a, name+".single", &single)
	if single && b.Float32 == nil {
		b.Float32 = []float32{}
	}
}
