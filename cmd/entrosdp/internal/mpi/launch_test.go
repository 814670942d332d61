package mpi

import (
	"slices"
	"strings"
	"testing"
)

func TestLaunchedReadsEachLauncher(t *testing.T) {
	all := slices.Concat(rankVariables, sizeVariables, []string{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"})
	for settings, want := range map[string]Launch{
		"":                                      {0, 1},
		"SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=4": {0, 1},
		"OMPI_COMM_WORLD_SIZE=1":                {0, 1},
		"PMI_RANK=1 PMI_SIZE=2":                 {1, 2},
		"PMI_RANK=3 PMI_SIZE=2":                 {3, 0},
		"PMI_RANK=0 PMI_SIZE=many":              {0, 0},
		"PMIX_RANK=0":                           {0, 0},

		"PMIX_RANK=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1":                    {0, 1},
		"PMIX_RANK=2 SLURM_PROCID=2 SLURM_STEP_NUM_TASKS=4":                    {2, 4},
		"PMIX_RANK=2 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4":                    {2, 0},
		"OMPI_COMM_WORLD_RANK=5 OMPI_COMM_WORLD_SIZE=8 SLURM_STEP_NUM_TASKS=1": {5, 8},
	} {
		for _, name := range all {
			t.Setenv(name, "")
		}
		for setting := range strings.FieldsSeq(settings) {
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv(name, value)
		}
		got := Launched()
		if got != want {
			t.Errorf("%q: got %+v, want %+v", settings, got, want)
		}
	}
}
