package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/pbnjay/memory"
	"github.com/spf13/cobra"
)

// footprint is the peak memory of a job in bytes, as measured with the default settings and the first rank.
type footprint struct {
	vertex, joined, entry float64 // a joined vertex is one that has an edge
}

var footprints = map[string]footprint{
	"embed":    {vertex: 700, entry: 80},
	"cluster":  {vertex: 1300, entry: 80},
	"solve":    {vertex: 1000, entry: 150},
	"verify":   {vertex: 48, joined: 200, entry: 110},
	"generate": {entry: 40},
}

var usualFootprint = footprint{vertex: 48, joined: 450, entry: 110}

const (
	coordinateBytes = 24 // an entry of a table of points
	probeBytes      = 20 // an entry of a probe column, which is in about five blocks
	// Tightening adds this much for a joined vertex of a lattice, where cycles are most.
	tighteningBytes = 1600
	// A job under this size is not worth asking the system for its memory.
	smallJobBytes = 64 << 20
)

// memoryLimit refuses a job that cannot fit.
type memoryLimit struct {
	command   string
	footprint footprint
	growth    rankGrowth
	share     float64  // of the job, that this machine holds
	given     byteSize // by --max-memory
	machine   func() byteSize
}

func newMemoryLimit(cmd *cobra.Command, flags *sharedFlags, chosen choices, share float64) memoryLimit {
	f := cmp.Or(footprints[cmd.Name()], usualFootprint)
	if points, _ := cmd.Flags().GetBool("points"); points { // no error but for want of the flag
		f.entry = coordinateBytes
	}
	f.joined += probeBytes * float64(flags.settings.Probes)
	return memoryLimit{cmd.Name(), f, newRankGrowth(cmd, chosen), share, flags.maxMemory, sync.OnceValue(machineMemory)}
}

// hasRoomToTighten reports whether the job fits with the cycles too.
func (l memoryLimit) hasRoomToTighten(vertices, entries int) bool {
	l.footprint.joined += tighteningBytes
	return l.admit(int64(vertices), int64(entries)) == nil
}

func (l memoryLimit) admit(vertices, entries int64) error {
	n, m := float64(vertices), float64(entries)
	joined := min(n, 2*m)
	rank := l.growth.rank(joined, m)
	needed := l.share * (l.footprint.vertex*n + (l.footprint.joined+l.growth.bytes(rank))*joined + l.footprint.entry*m)
	if l.given == 0 && needed < smallJobBytes {
		return nil
	}
	limit := float64(cmp.Or(l.given, l.machine()))
	if limit == 0 || needed <= limit {
		return nil
	}
	purpose := l.command
	if rank > firstRank && !l.growth.isProgram {
		purpose += fmt.Sprintf(", whose rank may grow to %.0f at --gap %g", rank, l.growth.gap)
	}
	return fmt.Errorf(
		"%d vertices and %d entries need about %s of memory for %s, and the limit is %s; --max-memory raises it",
		vertices, entries, spellBytes(needed), purpose, spellBytes(limit))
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

// postponeCollection puts off the first garbage collection until the heap has 32 MB.
// It would take a tenth of a small run.
func postponeCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(800)
	// Nothing refers to this object, so the first collection frees it and restores the usual pace.
	runtime.AddCleanup(new([4]*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

// byteSize is the value of a flag: a positive number of bytes, with a unit or without.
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
	digits := strings.TrimRight(strings.ToUpper(text), "IB ")
	unit := int64(1)
	if last := len(digits) - 1; last > 0 && strings.Contains(sizeUnits, digits[last:]) {
		unit = 1024 << (10 * strings.Index(sizeUnits, digits[last:]))
		digits = strings.TrimSpace(digits[:last])
	}
	value, err := strconv.ParseFloat(digits, 64)
	bytes := value * float64(unit)
	if err != nil || !(bytes >= 1 && bytes <= 1<<62) {
		return errors.New("want a positive size, like 500M or 16G")
	}
	*b = byteSize(bytes)
	return nil
}

func spellBytes(bytes float64) string {
	amount := bytes / 1024
	unit := 0
	for amount >= 999.5 && unit < len(sizeUnits)-1 {
		amount /= 1024
		unit++
	}
	return fmt.Sprintf("%.3g %ciB", amount, sizeUnits[unit])
}
