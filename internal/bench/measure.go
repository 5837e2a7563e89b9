package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// bench runs commands in a folder, which also takes the inputs that are made.
type bench struct {
	tgl, data, folder string
	peers             map[peer]usage
}

// usage is in seconds and megabytes.
type usage struct{ seconds, cpu, peak, read float64 }

func (b *bench) path(word string) string {
	if name, ok := strings.CutPrefix(word, "data/"); ok {
		return filepath.Join(b.data, name)
	} else if name, ok := strings.CutPrefix(word, "made/"); ok {
		return filepath.Join(b.folder, name)
	}
	return word
}

// words cuts a command line, and makes the inputs that it names.
func (b *bench) words(line string) ([]string, error) {
	words := strings.Fields(line)
	for i, word := range words {
		if name, ok := strings.CutPrefix(word, "made/"); ok {
			if err := b.make(name); err != nil {
				return nil, err
			}
		}
		words[i] = b.path(word)
	}
	return words, nil
}

func megabytes(path string) float64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return float64(info.Size()) / 1e6
}

func (b *bench) time(w workload) (usage, error) {
	words, err := b.words(w.line)
	if err == nil && w.cold != "" {
		err = evict(b.path(w.cold))
	}
	if err != nil {
		return usage{}, err
	}
	return b.measure(exec.Command(b.tgl, append([]string{"--quiet"}, words...)...))
}

// timePeer runs each command once, since some take minutes.
func (b *bench) timePeer(p peer) (usage, error) {
	if u, known := b.peers[p]; known {
		return u, nil
	}
	words, err := b.words(p.line + " " + p.input)
	if err != nil {
		return usage{}, err
	}
	for i, word := range strings.Fields(p.line) {
		if rest, ok := strings.CutPrefix(word, "PEER"); ok {
			words[i] = p.location() + rest
		} else if word == "CORES" {
			words[i] = strconv.Itoa(runtime.NumCPU())
		}
	}
	cmd := exec.Command(words[0], words[1:len(strings.Fields(p.line))]...)
	if p.input != "" {
		input, err := os.Open(b.path(p.input))
		if err != nil {
			return usage{}, err
		}
		defer input.Close()
		cmd.Stdin = input
	}
	os.RemoveAll(filepath.Join(b.folder, scratch))
	u, err := b.measure(cmd)
	if err == nil {
		b.peers[p] = u
	}
	return u, err
}

// measure leaves what a command prints in the folder's "printed".
func (b *bench) measure(cmd *exec.Cmd) (usage, error) {
	printed, err := os.Create(filepath.Join(b.folder, "printed"))
	if err != nil {
		return usage{}, err
	}
	defer printed.Close()
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.folder, printed, printed
	began := time.Now()
	if err := cmd.Run(); err != nil {
		text, _ := os.ReadFile(printed.Name())
		return usage{}, fmt.Errorf("%s: %w\n%s", cmd, err, text[max(len(text)-500, 0):])
	}
	u := usage{seconds: time.Since(began).Seconds(), cpu: (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()}
	u.peak, u.read = megabytesUsed(cmd.ProcessState)
	return u, nil
}
