//go:build !unix

package slurm

import (
	"os"
	"os/exec"
)

func detach(*exec.Cmd) {}

func isTaken(*os.File) bool { return false }
