using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Bounds;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Lists likely d-MCs of any problem, as vectors with every link that is not in the cut at its top state.</summary>
/// <remarks>It lists none where failure is common, since plain samples then show it.</remarks>
[WireName("likely-failures")]
internal sealed record LikelyFailureSearch([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>Every sample that fails is compared with each of the d-MCs, so they are few.</summary>
    private const int MaxCuts = 256;

    /// <summary>Under a second, which is a small part of what the samples take.</summary>
    private const double MaxSteps = WorkSteps.PerSecond / 4;

    /// <summary>A small network gets only so many steps for each pair of links, since it has few d-MCs and each is quickly found.</summary>
    private const double StepsPerLinkPair = 1e4;

    /// <summary>Failure is common if so many of so many samples fail.</summary>
    private const int CommonFailures = 8, TrialSamples = 200;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var rows = new VectorRows(Problem.Links.Length);
        if (IsFailureCommon(context) || InitialFlowCache.CreateWitness(Problem, context.Cancellation) is not { } witness)
            return new(new Tally(), rows);
        ushort[] top = Array.ConvertAll(Problem.Links, link => (ushort)(link.Capacities.Length - 1));
        var finder = new LikelyVectorFinder(witness, context.Cancellation);
        double steps = Math.Min(MaxSteps, StepsPerLinkPair * top.Length * top.Length);
        foreach ((int Link, int State)[] cut in finder.Find(Problem, cuts: true, MaxCuts, steps))
        {
            rows.Add(top);
            foreach ((int link, int state) in cut)
                rows[rows.Count - 1][link] = (ushort)state;
        }
        return new(new Tally(), rows);
    }

    /// <summary>The samples only choose how others are drawn, so their seed is fixed.</summary>
    private bool IsFailureCommon(PieceContext context)
    {
        var network = new NetworkState(Problem, Problem.Demand, context.Cancellation);
        var sampler = StateSampler.Of(Problem);
        var states = new ushort[Problem.Links.Length];
        int failures = 0;
        for (int sample = 0; sample < TrialSamples && network.Steps < MaxSteps; sample++)
        {
            sampler.Fill(RandomStream.Seeded(0).Fork(sample), states);
            network.SetAll(states);
            failures += network.Carries() ? 0 : 1;
        }
        return failures >= CommonFailures;
    }
}
