package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"

	"github.com/entrosdp/entrosdp/internal/deadline"
)

// timeLimit is a positive duration; a bare number means seconds.
type timeLimit time.Duration

func (t *timeLimit) Type() string { return "duration" }

func (t *timeLimit) String() string {
	if *t == 0 {
		return ""
	}
	return time.Duration(*t).String()
}

func (t *timeLimit) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration <= 0 {
		return errors.New("want a positive duration, like 30s or 5m")
	}
	*t = timeLimit(duration)
	return nil
}

// remaining returns what is left of the time limit, or 0 if there is none.
func (a *app) remaining() time.Duration {
	if a.common.timeLimit == 0 {
		return 0
	}
	return max(1, time.Duration(a.common.timeLimit)-a.now().Sub(a.began))
}

// within returns a context that ends when the given share of the remaining time has passed.
func (a *app) within(ctx context.Context, share float64) context.Context {
	ctx, cancel := deadline.Within(ctx, a.now(), a.remaining(), share)
	a.atEnd = append(a.atEnd, cancel)
	return ctx
}

// Work without which there is no result at all may pass the time limit by this much.
const overtime = 2 * time.Second

// await does work that has no partial result and cannot be stopped, and leaves it behind at an interrupt or the time limit.
func (a *app) await(ctx context.Context, doing string, work func() error) error {
	var late <-chan time.Time
	if left := a.remaining(); left > 0 {
		late = time.After(left + overtime)
	}
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-late:
		return failure{fmt.Errorf("the time limit passed while %s, so there is no result", doing)}
	case <-ctx.Done():
		return fmt.Errorf("interrupted while %s", doing)
	}
}

// byteSize is a positive number of bytes, with a unit or without.
type byteSize int64

const sizeUnits = "KMGTP"

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string {
	if *b == 0 {
		return ""
	}
	return strconv.FormatInt(int64(*b), 10)
}

func (b *byteSize) Set(text string) error {
	digits, unit := strings.TrimRight(strings.ToUpper(text), "IB "), 1.0
	if last := len(digits) - 1; last > 0 && strings.Contains(sizeUnits, digits[last:]) {
		digits, unit = strings.TrimSpace(digits[:last]), float64(int64(1024)<<(10*strings.Index(sizeUnits, digits[last:])))
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(value*unit >= 1 && value*unit <= 1<<62) {
		return errors.New("want a positive size, like 500M or 16G")
	}
	*b = byteSize(value * unit)
	return nil
}

func spellBytes(bytes float64) string {
	unit := 0
	for bytes /= 1024; bytes >= 999.5 && unit < len(sizeUnits)-1; unit++ {
		bytes /= 1024
	}
	return fmt.Sprintf("%.3g %ciB", bytes, sizeUnits[unit])
}

// machineMemory returns that of the machine, or of the process's cgroups if they allow less.
// It is 0 if neither is known.
func machineMemory() byteSize {
	total := memory.TotalMemory()
	limit := cgroupMemory()
	if total == 0 || limit > 0 && limit < total {
		return byteSize(limit)
	}
	return byteSize(total)
}

// cgroupMemory returns the least limit of the process's cgroup and its ancestors, or 0 if there is none.
func cgroupMemory() uint64 {
	limit, err := memlimit.FromCgroup()
	if err == nil {
		return limit
	}
	// A sandbox may hide /proc, and still show its own limit at the usual mount point.
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		text, _ := os.ReadFile(path) // most systems lack it
		limit, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 63)
		if err == nil {
			return limit
		}
	}
	return 0
}

// footprint is the peak memory of a job in bytes, as measured with the default settings.
type footprint struct {
	vertex, joined, entry float64 // a joined vertex is one that has an edge
}

var footprints = map[string]footprint{
	"embed": {700, 0, 80}, "cluster": {1300, 0, 80}, "solve": {1000, 0, 150}, "verify": {48, 200, 110}, "generate": {0, 0, 40},
}

var usualFootprint = footprint{48, 450, 110}

// admit refuses a job that cannot fit in memory. Probes that the flags ask for come in about five blocks.
func (a *app) admit(vertices, entries int64) error {
	f, n, m := cmp.Or(footprints[a.command.Name()], usualFootprint), float64(vertices), float64(entries)
	if points, _ := a.command.Flags().GetBool("points"); points { // no error but for want of the flag
		f.entry = 24
	}
	needed := f.vertex*n + (f.joined+20*float64(a.common.settings.Probes))*min(n, 2*m) + f.entry*m
	if a.world != nil { // the limit is for the ranks of one machine
		needed *= float64(a.world.OnMachine) / float64(a.world.Size)
	}
	if a.common.maxMemory == 0 && needed < 64<<20 {
		return nil
	}
	if limit := float64(cmp.Or(a.common.maxMemory, a.machineMemory())); limit > 0 && needed > limit {
		return fmt.Errorf("%d vertices and %d entries need about %s of memory for %s, and the limit is %s; --max-memory raises it",
			vertices, entries, spellBytes(needed), a.command.Name(), spellBytes(limit))
	}
	return nil
}

// postponeCollection puts off the first garbage collection until the heap has 32 MB. It would take a tenth of a small run.
func postponeCollection() {
	if os.Getenv("GOGC") == "" {
		runtime.AddCleanup(new([4]*int), func(usual int) { debug.SetGCPercent(usual) }, debug.SetGCPercent(800))
	}
}
