package ranks

import "github.com/entrosdp/entrosdp/internal/memory"

// Order tells where the rows of a rank belong among those of all.
type Order struct {
	*World
	Total   int
	First   int
	Origins []int32 // ascending; nil if they count up from First
}

func (o Order) origin(row int) int {
	if o.Origins == nil {
		return o.First + row
	}
	return int(o.Origins[row])
}

// Rows is a way to visit some rows in order, until a visit returns an error.
type Rows[T memory.Number] func(visit func(i int, row []T) error) error

// Stream shows rank 0 the rows of all ranks in order, of which it holds a few megabytes at a time.
// After an error it only keeps in step with the others.
func Stream[T memory.Number](o Order, width int, own Rows[T], visit func(i int, row []T) error) (err error) {
	chunk := max(1, 1<<20/width)
	done := 0          // rows before the current chunk
	var places []int32 // of this rank's rows, within the chunk
	var values, ordered []T
	flush := func() {
		allPlaces := Gather(o.World, places)
		all := Gather(o.World, values)
		ordered = append(ordered[:0], all...)
		for k, place := range allPlaces {
			if int(place) < len(allPlaces) { // as all are, unless a rank has failed
				copy(ordered[int(place)*width:][:width], all[k*width:])
			}
		}
		for k := 0; k < len(allPlaces) && err == nil; k++ {
			err = visit(done+k, ordered[k*width:][:width])
		}
		places, values = places[:0], values[:0]
		done += chunk
	}
	failure := own(func(i int, row []T) error {
		for o.origin(i) >= done+chunk {
			flush()
		}
		places = append(places, int32(o.origin(i)-done))
		values = append(values, row...)
		return nil
	})
	for done < o.Total {
		flush()
	}
	if failure != nil {
		err = failure
	}
	return o.Agree(err)
}

// Collect returns the numbers of all ranks, one for each row, on rank 0.
func Collect[T memory.Number](o Order, own []T) (all []T) {
	if o.Rank == 0 {
		all = make([]T, 0, o.Total)
	}
	each := func(visit func(int, []T) error) error {
		for i := range own {
			_ = visit(i, own[i:i+1]) // which cannot fail
		}
		return nil
	}
	_ = Stream(o, 1, each, func(_ int, row []T) error { // nor can this
		all = append(all, row[0])
		return nil
	})
	return all
}
