package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// ranks compares one process with MPI ranks on this machine, each on one thread.
// A peak is that of the largest rank.
func (b *bench) ranks() error {
	if b.mpi == "" {
		return fmt.Errorf("give -mpi, a build with that tag")
	}
	n := strconv.Itoa(min(b.largest, 4e6))
	header("Graph", "Ranks", "Seconds", "Speed", "Peak MB", "Of one process",
		"MB sent for a product of 16 float32 columns", "GB sent in all", "Cut")
	for _, kind := range []string{"torus --weights sign", "er"} {
		graph := filepath.Join(b.scratch, "graph")
		generate := append([]string{b.entrosdp, "generate", "--n", n, "--out", graph}, strings.Fields(kind)...)
		if _, err := once(generate); err != nil {
			return err
		}
		alone := b.maxcut(graph, "--gap 1e-2 --threads 1")
		measured, err := b.race(alone, b.onRanks(2, alone), b.onRanks(4, alone))
		if err != nil {
			return err
		}
		for _, m := range measured {
			r, err := m.report()
			if err != nil {
				return err
			}
			const bytesPerRow = 16 * 4
			row("`"+kind+"`", strconv.Itoa(max(1, r.Ranks)),
				m.time(), fixed(measured[0].seconds/m.seconds, 2)+"×",
				fixed(m.megabytes, 0), fixed(100*m.megabytes/measured[0].megabytes, 0)+"%",
				short(bytesPerRow*r.HaloRows/1e6), short(r.BytesSent/1e9), fixed(r.Cut, 0))
		}
	}
	return nil
}

// onRanks turns one of our command lines into one for ranks that talk through shared memory.
func (b *bench) onRanks(size int, command []string) []string {
	launch := strings.Fields("mpirun --bind-to none --oversubscribe " +
		"--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo -n " + strconv.Itoa(size))
	if os.Geteuid() == 0 {
		launch = append(launch, "--allow-run-as-root")
	}
	return slices.Concat(launch, []string{b.mpi}, command[1:])
}
