using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Counts the failures among random state vectors.</summary>
/// <remarks>
/// No sample computes a maximum flow. One flow is found beforehand. A sample draws the links that this flow uses, and where one is too
/// small, it leads the flow around that link and draws only the links which that search meets.
/// </remarks>
[WireName("crude-samples")]
internal sealed record CrudeSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    /// <summary>The name in a tally of a mark that every possible vector has the same outcome.</summary>
    public const string Certain = "certain";

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        Problem.RequireIndependentLinks();
        // With no witness the highest states fail, and with no pivot the lowest states work.
        Witness? witness = InitialFlowCache.CreateWitness(Problem, context.Cancellation);
        if (witness?.Pivots() is not [_, ..] pivots)
        {
            tally.Add(Certain, 1).Add(FailureCount, witness is null ? end - first : 0);
            return end;
        }
        var stream = RandomStream.Seeded(Seed);
        long stepLimit = witness.Steps + steps;
        long sample = first, failures = 0;
        for (; sample < end && witness.Steps < stepLimit; sample++)
            failures += witness.Carries(stream.Fork(sample), pivots) ? 0 : 1;
        tally.Add(FailureCount, failures).Add(WorkSteps.TallyName, witness.Steps);
        return sample;
    }
}
