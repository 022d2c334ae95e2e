using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Draws state vectors from the boxes that a decomposition leaves open, in proportion to their probability.</summary>
/// <remarks>The boxes are too many to travel, so each process finds them again.</remarks>
/// <param name="Stream">Keeps the samples apart from those of other problems with the same seed.</param>
[WireName("open-box-samples")]
internal sealed record OpenBoxSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("threshold")] double Threshold,
    [property: WireName("seed")] long Seed,
    [property: WireName("stream")] long Stream) : SampleSearch
{
    /// <summary>The name in a tally of the <see cref="LossSums"/>.</summary>
    public const string SumsName = "losses";

    /// <summary>The place in a sample's stream of the number that picks its box. The variables have the places from 0 up.</summary>
    private const int PickPlace = -1;

    private readonly Lock finding = new();
    private List<(StateBox Box, int Pivot)>? parts;
    private StateSampler? picker;

    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        FindParts(context);
        var routing = new ShortfallRouting(Problem.WithoutEvents(), context.Cancellation);
        var sampler = new BoxSampler(Problem);
        var states = new ushort[Problem.Links.Length];
        RandomStream stream = RandomStream.Seeded(Seed).Fork(Stream);
        LossSums sums = default;
        long sample = first;
        for (; sample < end && Spent() < steps; sample++)
        {
            RandomStream random = stream.Fork(sample);
            (StateBox box, int pivot) = parts![picker!.Draw(0, random.Uniform(PickPlace))];
            sampler.Fill(box, pivot, random, states);
            if (routing.Shortfall(states) is > 0 and var shortfall)
                sums += LossSums.Of(1, shortfall / routing.Demand);
        }
        sums.AddTo(tally, SumsName);
        tally.Add(WorkSteps.TallyName, Spent());
        return sample;

        long Spent() => (LossTree.StepsPerRoutingStep * routing.Steps) + sampler.EventSteps;
    }

    private void FindParts(PieceContext context)
    {
        lock (finding)
        {
            if (picker is not null)
                return;
            parts = [];
            var search = new LossDecompositionSearch(Problem, Threshold);
            var tree = new LossTree(search, context.Cancellation) { LeftOpen = (box, pivot) => parts.Add((box, pivot)) };
            // No tree spends so many steps, so it is walked as one piece.
            tree.Run(SearchTree.Whole[0], context with { Budget = 1 }, steps: long.MaxValue / 2);
            picker = new([[.. parts.Select(part => part.Box.Pivots[part.Pivot].Mass)]]);
        }
    }
}
