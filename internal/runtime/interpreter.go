package runtime

import (
	"context"
	"fmt"
	"io"
	"regexp"

	"github.com/tgl-lang/tgl/internal/compile"
	"github.com/tgl-lang/tgl/internal/decode"
	"github.com/tgl-lang/tgl/internal/diag"
	"github.com/tgl-lang/tgl/internal/engine"
	"github.com/tgl-lang/tgl/internal/ir"
	"github.com/tgl-lang/tgl/internal/lang"
	"github.com/tgl-lang/tgl/internal/train"
)

// Options are a program's surroundings. The zero value prints nothing.
type Options struct {
	Stdout   io.Writer
	Warn     func(error)
	Args     []string
	Threads  int
	Seed     uint64 // for builtins that are given none; 0 means 1
	Encoding string // of files, where a builtin is given none
	// Unread lets File.Machine leave a large artifact's rules unread. That is only for callers of restrict and decode.
	Unread bool
	// Watch, if set, may hook into a training run on some examples, and returns what to call after it.
	Watch func(options *train.Options, examples int) (done func())

	loading int // how many read_machine calls enclose this one
}

func (o Options) warn(warning error) {
	if o.Warn != nil {
		o.Warn(warning)
	}
}

// interpreter walks a checked program's syntax tree. A run-time error unwinds
// it as a panic of type failure, which run turns back into an error.
type interpreter struct {
	Options
	ctx      context.Context
	program  *Program
	globals  map[*lang.Binding]*Value
	worker   engine.Worker
	searcher *decode.Worker // of the last search, whose rules stay sorted
	patterns map[string]*regexp.Regexp
	// muted drops output and writes, while a file is run only for its definitions.
	muted bool

	frame    []Value
	calls    []*lang.Call
	block    *compile.Lowerer
	result   Value // of the function that is returning
	cause    error // what the statement that failed was told from outside, if anything
	steps    int
	compared struct {
		at          lang.Expr
		left, right Value
	}
}

type failure struct{ error }

func newInterpreter(p *Program, o Options) *interpreter {
	return &interpreter{Options: o, program: p, globals: map[*lang.Binding]*Value{}, patterns: map[string]*regexp.Regexp{}}
}

// run executes a top-level statement, and returns its value if it is an expression.
func (in *interpreter) run(ctx context.Context, s *compile.Statement) (value Value, err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case failure:
			err = caught.error
		default:
			panic(caught)
		}
	}()
	in.ctx, in.frame, in.calls, in.block, in.cause = ctx, make([]Value, s.Slots), in.calls[:0], nil, nil
	if e, ok := s.Stmt.(*lang.ExprStmt); ok {
		return in.eval(e.Value), nil
	}
	in.exec(s.Stmt)
	return nil, nil
}

func (in *interpreter) runAll(ctx context.Context, statements []*compile.Statement) error {
	for _, s := range statements {
		if _, err := in.run(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

// tick is called in every loop and call, so that any of them can be interrupted.
func (in *interpreter) tick() {
	if in.steps++; in.steps%1024 == 0 && in.ctx.Err() != nil {
		panic(failure{in.ctx.Err()})
	}
}

func (in *interpreter) failf(at diag.Span, format string, args ...any) {
	in.fail(diag.Errorf(at, format, args...))
}

// shownCalls is how many calls are shown at each end of a deep stack.
const shownCalls = 5

// fail stops the program with an error and the calls that led to it.
func (in *interpreter) fail(d *diag.Diagnostic) {
	in.addStack(d)
	panic(failure{d})
}

func (in *interpreter) addStack(d *diag.Diagnostic) {
	for depth := range in.calls {
		call, outward := in.calls[len(in.calls)-1-depth], len(in.calls)-depth
		switch {
		case depth < shownCalls || outward < shownCalls:
			d.WithNote(call.At, "in this call of `%s`", call.Callee.Span().Text())
		case outward == shownCalls:
			d.WithNote(call.At, "in this call of `%s`, by way of %d more", call.Callee.Span().Text(), depth-shownCalls)
		}
	}
}

// check stops the program if err is not nil, placing it at the code that caused it.
func (in *interpreter) check(at diag.Span, err error) {
	switch placed := err.(type) {
	case nil:
	case *diag.Diagnostic:
		in.fail(placed.WithNote(at, "met here"))
	case *diag.List:
		for _, d := range placed.Items {
			if !d.Warning {
				in.fail(d.WithNote(at, "met here%s", andMore(placed.Errors()-1)))
			}
		}
	default:
		if in.ctx.Err() != nil {
			panic(failure{in.ctx.Err()})
		}
		in.cause = err
		in.failf(at, "%v", err)
	}
}

func andMore(errors int) string {
	if errors == 0 {
		return ""
	}
	return fmt.Sprintf(", with %s", diag.Plural(errors, "further error"))
}

// variable returns where a binding's value is kept.
func (in *interpreter) variable(b *lang.Binding) *Value {
	if !b.Global {
		return &in.frame[b.Slot]
	}
	slot := in.globals[b]
	if slot == nil {
		if slot = new(Value); b.Func != nil {
			*slot = &Closure{Func: b.Func, frameSize: b.Func.Slots}
		}
		in.globals[b] = slot
	}
	return slot
}

// machineOf returns the value of a global that is a machine, under the global's name.
func (in *interpreter) machineOf(b *lang.Binding) *ir.Machine {
	return (*in.variable(b)).(Machine).Named(b.Name)
}
