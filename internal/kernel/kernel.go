// Package kernel holds the inner loops, on one thread and on row-major slices.
// Each has a plain Go reference, which also serves processors without assembly.
// Callers guarantee sizes and column indices: the assembly does not check them.
//
// A kernel such as [Relax] chooses between relaxGo, the reference, and relaxSIMD, which calls the assembly.
// The assembly in simd_amd64.s and simd_arm64.s is written by the program in gen, and is not edited.
package kernel

import "unsafe"

//go:generate go run -C gen . -out ../simd_amd64.s -stubs ../simd_amd64.go -pkg kernel -neon ../simd_arm64.s

// Float is an element of a block.
type Float interface{ float32 | float64 }

// instructionSet orders the kernels from portable to fastest.
type instructionSet int

const portable instructionSet = 0

var active = detect()

// Name returns the instruction set in use.
func Name() string { return names[active] }

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }
