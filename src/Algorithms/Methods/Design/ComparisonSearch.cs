using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Design;

/// <summary>Estimates Q for each of a batch of choices, on common random numbers.</summary>
/// <remarks>
/// <para>
/// A sample is a state for each link without options, and a uniform number for each link with some. An option turns that number into a
/// state by inverting its distribution. So two choices differ only in the samples where their options decide the outcome, and one with a
/// useless option has the very same sum as one without.
/// </para>
/// <para>
/// Each sample comes from one of the biases, picked at random: that gives the states of its own choice, and each uniform number is then
/// drawn within its state. A sample weighs one over the mean of all the biases' densities (the balance heuristic of Veach and Guibas,
/// 1995). The weight is the same for every choice, and leaves each estimate unbiased.
/// </para>
/// <para>
/// Events and guards are drawn like links. The outcomes and hits are drawn once for all events that happen under any option, and a choice
/// takes the hits of those that happen under its own. Fewer events never lower a link's state, so a range of choices is judged at once.
/// </para>
/// </remarks>
[WireName("design-samples")]
internal sealed record ComparisonSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("links")] LinkOptions[] Links,
    [property: WireName("batch")] ChoiceBatch Batch,
    [property: WireName("biases")] FailureBias[] Biases,
    [property: WireName("seed")] long Seed) : SampleSearch
{
    private const string Sum = "sum", Squares = "squares";

    /// <summary>The fork of the seed's stream for these samples. It is far from the estimators', whose samples must be fresh.</summary>
    private const long StreamFork = long.MinValue;

    private SharedSetup? sharedSetup;

    /// <summary>The weights of the samples in which a choice failed.</summary>
    public static Moments Failures(Tally tally, int choice) => new(tally[Sum, choice].ToDouble(), tally[Squares, choice].ToDouble());

    protected override long Sample(long first, long end, long steps, Tally tally, PieceContext context)
    {
        sharedSetup ??= new(
            new ChoiceTree(Batch),
            Array.ConvertAll(Links, link => new StateSampler(Array.ConvertAll(link.Options, option => option.Probabilities))));
        BiasedSampler[] samplers =
            Array.ConvertAll(Biases, bias => new BiasedSampler(LinkOptions.Apply(Problem, Links, bias.Picks), bias, context));
        var judge = new SampleJudge(Problem, Links, sharedSetup.Tree, sharedSetup.Options, samplers, context.Cancellation);
        RandomStream stream = RandomStream.Seeded(Seed).Fork(StreamFork);
        long sample = first;
        for (; sample < end && judge.Steps < steps; sample++)
            judge.Add(stream.Fork(sample));
        foreach ((int choice, Moments failures) in judge.Failures.Index())
        {
            if (failures.Sum > 0)
                tally.Add(Sum, failures.Sum, choice).Add(Squares, failures.Squares, choice);
        }
        tally.Add(WorkSteps.TallyName, judge.Steps);
        return sample;
    }

    /// <summary>What all pieces need.</summary>
    /// <param name="Options">For each link with options, a sampler that has a distribution for each of them.</param>
    private sealed record SharedSetup(ChoiceTree Tree, StateSampler[] Options);
}
