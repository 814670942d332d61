package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// ranks compares one process with MPI ranks on this machine, each on one thread. A peak is that of the largest rank.
func (b *bench) ranks() error {
	if b.mpi == "" {
		return fmt.Errorf("give -mpi, a build with that tag")
	}
	n := strconv.Itoa(min(b.largest, 4e6))
	header("Graph", "Ranks", "Seconds", "Speed", "Peak MB", "Of one process", "MB sent for a product of 16 float32 columns", "GB sent in all", "Cut")
	for _, kind := range []string{"torus --weights sign", "er"} {
		graph := filepath.Join(b.scratch, "graph")
		if _, err := once(append([]string{b.entrosdp, "generate", "--n", n, "--out", graph}, strings.Fields(kind)...)); err != nil {
			return err
		}
		alone := b.maxcut(graph, "--gap 1e-2 --threads 1")
		on := func(size string) []string {
			launch := strings.Fields("mpirun --bind-to none --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo -n " + size)
			if os.Geteuid() == 0 {
				launch = append(launch, "--allow-run-as-root")
			}
			return slices.Concat(launch, []string{b.mpi}, alone[1:])
		}
		measured, err := b.race(alone, on("2"), on("4"))
		if err != nil {
			return err
		}
		for _, m := range measured {
			r, err := m.report()
			if err != nil {
				return err
			}
			row("`"+kind+"`", strconv.Itoa(max(1, r.Ranks)), m.time(), fmt.Sprintf("%.2f×", measured[0].seconds/m.seconds), fmt.Sprintf("%.0f", m.megabytes),
				fmt.Sprintf("%.0f%%", 100*m.megabytes/measured[0].megabytes), fmt.Sprintf("%.3g", 64*r.HaloRows/1e6), fmt.Sprintf("%.3g", r.BytesSent/1e9), fmt.Sprintf("%.0f", r.Cut))
		}
	}
	return nil
}
