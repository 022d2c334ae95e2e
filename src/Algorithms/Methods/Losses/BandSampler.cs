using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Draws and sums the samples of one piece of a <see cref="BandSampleSearch"/>.</summary>
internal sealed class BandSampler
{
    /// <summary>The fork of a sample's stream for the choices that follow a failure. The tilts have the forks from −1 up.</summary>
    private const long OwnFork = -2;

    /// <summary>The place in that fork of the number that picks a level. The links have the places from 0 up.</summary>
    private const int PickPlace = -1;

    /// <summary>A shortfall that is within this share of a chord is taken to lie on it. That is far below any error of sampling.</summary>
    private const double ChordTolerance = 1e-10;

    private readonly BandSampleSearch search;
    private readonly CancellationToken cancellation;
    private readonly EnvelopeSampler vectors;
    private readonly CanonicalCut envelope;
    private readonly LevelFlows? flows;
    private readonly LevelWeights weights;
    private readonly StateSampler picker;

    /// <summary>For each level of a chain, the shortfall of the vector in hand.</summary>
    private readonly double[] shortfalls;

    private readonly LossSums[] levelSums, sinkSums;
    private LossSums bandSums, envelopeSums;
    private long ownSteps;

    public BandSampler(BandSampleSearch search, PieceContext context)
    {
        this.search = search;
        cancellation = context.Cancellation;
        vectors = new(search.Envelope, search.Tilts, context);
        envelope = new(search.Envelope, context.Cancellation);
        flows = search.Model is null ? null : new(search.Model, search.Band.Levels, search.Envelope);
        weights = new(search.Band);
        picker = new([weights.Picks]);
        shortfalls = new double[search.Band.Levels.Length];
        levelSums = new LossSums[shortfalls.Length];
        sinkSums = new LossSums[search.BySink ? search.Model!.Sinks.Length : 0];
    }

    /// <summary>The work so far.</summary>
    public long Steps => ownSteps + vectors.Steps + envelope.Steps + (flows?.Steps ?? 0);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(RandomStream random)
    {
        cancellation.ThrowIfCancellationRequested();
        Span<long> capacities = envelope.Capacities;
        double weight = vectors.Draw(random, capacities);
        if (weight == 0 || !envelope.Fails())
            return;

        weight *= vectors.Weigh();
        LossSums atEnvelope = LossSums.Of(weight, weight * envelope.Shortfall / search.Envelope.Demand);
        envelopeSums += atEnvelope;
        if (flows is null)
        {
            bandSums += atEnvelope;
            levelSums[0] += atEnvelope;
            return;
        }
        RandomStream own = random.Fork(OwnFork);
        flows.Take(capacities, vectors.Hits, own);
        if (search.Band.IsChain && !search.BySink)
            AddChain(weight);
        else
            AddLevel(picker.Draw(0, own.Uniform(PickPlace)), weight);
    }

    public void AddTo(Tally tally)
    {
        tally.Add(WorkSteps.TallyName, Steps);
        bandSums.AddTo(tally, BandSampleSearch.BandName);
        envelopeSums.AddTo(tally, BandSampleSearch.EnvelopeName);
        for (int level = 0; level < levelSums.Length; level++)
            levelSums[level].AddTo(tally, BandSampleSearch.LevelsName, level);
        for (int sink = 0; sink < sinkSums.Length; sink++)
            sinkSums[sink].AddTo(tally, BandSampleSearch.SinksName, sink);
    }

    private void AddLevel(int level, double weight)
    {
        double shortfall = flows!.Shortfall(level);
        if (shortfall == 0)
            return;
        weight /= weights.Picks[level];
        double lost = weight * weights.OfHours[level], perUnit = weight * weights.OfEnergy[level] / search.Band.Demands[level];
        if (!search.BySink)
        {
            levelSums[level] += LossSums.Of(weight, weight * shortfall / search.Band.Demands[level]);
            bandSums += LossSums.Of(lost, perUnit * shortfall);
            return;
        }
        double[] sinks = flows.SinkShortfalls();
        double share = perUnit * sinks.Sum();
        bandSums += LossSums.Of(lost, share);
        for (int sink = 0; sink < sinks.Length; sink++)
        {
            if (sinks[sink] > 0)
                sinkSums[sink] += LossSums.Of(lost, perUnit * sinks[sink], share);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddChain(double weight)
    {
        int top = shortfalls.Length - 1;
        shortfalls[top] = flows!.Shortfall(top);
        if (shortfalls[top] == 0)
            return;
        if (top > 0)
            shortfalls[0] = flows.Shortfall(0);
        FindBetween(0, top);

        double lost = 0, share = 0;
        for (int level = top; level >= 0 && shortfalls[level] > 0; level--)
        {
            double own = weight * shortfalls[level] / search.Band.Demands[level];
            levelSums[level] += LossSums.Of(weight, own);
            lost += weights.OfHours[level] * weight;
            share += weights.OfEnergy[level] * own;
            ownSteps++;
        }
        bandSums += LossSums.Of(lost, share);
    }

    /// <summary>Finds the shortfalls between two levels of a chain, down to the first that is 0.</summary>
    /// <remarks>
    /// The shortfall is the most that any cut lacks, and each lacks an amount that is linear in the load. So it is convex, and if one level
    /// lies on the chord between two others, all between them do.
    /// </remarks>
    private void FindBetween(int low, int high)
    {
        if (high - low < 2 || shortfalls[high] == 0)
            return;
        int middle = (low + high) / 2;
        shortfalls[middle] = flows!.Shortfall(middle);
        if (shortfalls[low] == 0 || OnChord(middle) - shortfalls[middle] > ChordTolerance * shortfalls[high])
        {
            FindBetween(low, middle);
            FindBetween(middle, high);
            return;
        }
        for (int level = low + 1; level < high; level++)
            shortfalls[level] = OnChord(level);

        double OnChord(int level)
        {
            double[] demands = search.Band.Demands;
            double span = demands[high] - demands[low];
            return double.Lerp(shortfalls[low], shortfalls[high], span > 0 ? (demands[level] - demands[low]) / span : 0);
        }
    }
}
