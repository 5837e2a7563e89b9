// Command bench times every workload of docs/performance.md as a whole process, beside each peer whose path
// the environment gives, and prints a table:
//
//	go run ./internal/bench [-run REGEXP] [-runs N] [-dir FOLDER]
//
// With -profile it instead writes the profile that guides the build of cmd/tgl.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"

	"github.com/tgl-lang/tgl/internal/realdata"
)

func main() {
	log.SetFlags(0)
	pattern := flag.String("run", "", "run only the workloads whose names match")
	runs := flag.Int("runs", 5, "the most runs of tgl, of which the median counts; long workloads get fewer")
	folder := flag.String("dir", "", "keep the generated inputs in this folder, and use them again")
	profile := flag.String("profile", "", "write a CPU profile of the workloads to this file, as cmd/tgl/default.pgo")
	flag.Parse()
	chosen, err := regexp.Compile(*pattern)
	if err == nil {
		err = run(chosen, max(*runs, 1), *folder, *profile)
	}
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func run(chosen *regexp.Regexp, runs int, folder, profile string) (err error) {
	if folder == "" {
		if folder, err = os.MkdirTemp("", "tgl-bench"); err != nil {
			return err
		}
		defer os.RemoveAll(folder)
	}
	b := bench{peers: map[peer]usage{}}
	b.data, _ = filepath.Abs(realdata.Folder()) // each fails only without a working folder
	b.folder, _ = filepath.Abs(folder)
	if _, err := os.Stat(b.data); err != nil {
		return fmt.Errorf("%w; TGL_DATA names the folder of the data", err)
	}
	b.tgl = filepath.Join(b.folder, "tgl.exe")
	if err := cmp.Or(os.MkdirAll(folder, 0o777), goCommand("build", "-o", b.tgl, "./cmd/tgl")); err != nil {
		return err
	}
	workloads := slices.DeleteFunc(allWorkloads(), func(w workload) bool { return !chosen.MatchString(w.name) })
	if profile != "" {
		return b.profile(workloads, profile)
	}
	fmt.Printf("%s/%s, %d cores, %s\n\n| Workload | Seconds | Peak MB | Peer | Its seconds | Its CPU seconds | Its MB | Ratio |\n|---|---|---|---|---|---|---|---|\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	for _, w := range workloads {
		row, err := b.row(w, runs)
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		fmt.Println(row)
	}
	if !chosen.MatchString(inProcess) {
		return nil
	}
	fmt.Println()
	return goCommand("test", "-pgo=cmd/tgl/default.pgo", "-run=^$", "-bench=.", "./internal/engine", "./internal/forest")
}

// inProcess is the name of the Go benchmarks, which time growth and inner loops.
const inProcess = "go-benchmarks"

func goCommand(args ...string) error {
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = realdata.Root(), os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0") // as a release is built
	return cmd.Run()
}

// row times a workload and its peer. The ratio takes the lesser of the peer's two times.
func (b *bench) row(w workload, runs int) (string, error) {
	var all []usage
	for spent := 0.0; len(all) < runs && spent < 20; spent += all[len(all)-1].seconds {
		u, err := b.time(w)
		if err != nil {
			return "", err
		}
		all = append(all, u)
	}
	slices.SortFunc(all, func(x, y usage) int { return cmp.Compare(x.seconds, y.seconds) })
	own := all[len(all)/2]
	row := fmt.Sprintf("| %s | %.3g | %.0f |", w.name, own.seconds, own.peak)
	if w.cold != "" {
		row += fmt.Sprintf(" read %.1f of %.0f MB", own.read, megabytes(b.path(w.cold)))
	}
	if w.peer.name == "" || w.peer.location() == "" {
		return row + " | | | | |", nil
	}
	other, err := b.timePeer(w.peer)
	if err != nil {
		log.Print(err)
		return row + " " + w.peer.name + " failed | | | | |", nil
	}
	return fmt.Sprintf("%s %s | %.3g | %.3g | %.0f | %.1f |", row, w.peer.name, other.seconds, other.cpu, other.peak, min(other.seconds, other.cpu)/own.seconds), nil
}
