using BenchmarkDotNet.Attributes;
using Flowrel.Analyses;
using Flowrel.Graphs;
using Flowrel.Problems;
using Flowrel.Tests;

namespace Flowrel.Benchmarks;

/// <summary>The maximum flow of a 12 x 12 grid after one link changes: started afresh, and repaired.</summary>
[MemoryDiagnoser]
public class FlowKernels
{
    private const int WantedFlow = 3;
    private readonly Problem problem = new PreparedNetwork(Grids.Make(12, 12)).At(Demand.Of(WantedFlow));
    private readonly Random random = new(1);
    private readonly MaxFlow flow;

    public FlowKernels()
    {
        flow = new MaxFlow(problem);
        for (int link = 0; link < problem.Links.Length; link++)
            flow.SetCapacity(link, problem.Links[link].Top);
    }

    [Benchmark(Baseline = true)]
    public long Afresh()
    {
        flow.Clear();
        return Repaired();
    }

    [Benchmark]
    public long Repaired()
    {
        // The link gets a capacity from 1 to 3.
        flow.SetCapacity(random.Next(problem.Links.Length), random.Next(1, 4));
        return flow.Augment(WantedFlow);
    }
}
