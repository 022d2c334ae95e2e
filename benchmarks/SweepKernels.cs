using BenchmarkDotNet.Attributes;
using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Sweeps;
using Flowrel.Problems;
using Flowrel.Tests;

namespace Flowrel.Benchmarks;

/// <summary>A whole sweep on one thread with each width of register, against the kernel that uses no vector instructions.</summary>
public class SweepKernels
{
    private static readonly PieceContext Context = new(1, 1L << 30, CancellationToken.None);
    private readonly SweepPlan plan;

    public SweepKernels()
    {
        Problem problem = Reduction.Apply(new PreparedNetwork(Grids.Make(6, 6)).At(Demand.Of(3)));
        plan = SweepPlan.Make(problem, SweepOrder.Find(problem), [0, problem.Demand], Context);
    }

    [Benchmark(Baseline = true)]
    public double Plain() => Run(LaneWidth.Plain);

    [Benchmark]
    public double Vector128() => Run(LaneWidth.Bits128);

    [Benchmark]
    public double Vector256() => Run(LaneWidth.Bits256);

    [Benchmark]
    public double Vector512() => Run(LaneWidth.Bits512);

    private double Run(LaneWidth lanes)
    {
        using var sweep = new Sweep(plan, Context, lanes);
        sweep.Run();
        return sweep.Decided[1].ToDouble();
    }
}
