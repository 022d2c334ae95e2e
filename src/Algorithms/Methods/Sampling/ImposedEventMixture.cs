using System.Runtime.CompilerServices;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Draws outcomes and hits given that some event happens, with the rare ones often. For one thread.</summary>
/// <remarks>
/// Half of the samples are drawn just so. Each of the others has something imposed, and all else as declared: one outcome, or
/// one of the sets from a <see cref="HarmfulHitSearch"/>. Imposing a thing divides the probability of every sample that has it by the
/// thing's own, so a sample's weight follows from which of them it has.
/// </remarks>
internal sealed class ImposedEventMixture
{
    /// <summary>No weight is larger, since one sample in so many has nothing imposed.</summary>
    public const double MaxWeight = 2;

    /// <summary>The share of the other samples that the sets of hits get, if there are any. The outcomes share the rest evenly.</summary>
    private const double ShareOfSets = 0.75;

    /// <summary>The place in a sample's stream of the first outcome that happens. The links have the places from 0 up.</summary>
    private const int FirstOutcomePlace = -1;

    private readonly OutcomeTable table;
    private readonly int[][] sets;

    /// <summary>The first draws an outcome, a set or nothing to impose. The second draws the first outcome that happens.</summary>
    private readonly StateSampler picker, firstToHappen;

    /// <summary>For each outcome and then for each set: its share of the samples, over its probability given some event.</summary>
    private readonly double[] densities;

    /// <summary>For each hit, the sets that start with it.</summary>
    private readonly int[][] setsFrom;

    // The outcome imposed on each event, and for each hit the number of the last sample that has it.
    private readonly int?[] imposed;
    private readonly long[] dealtIn;
    private readonly List<int> dealt = [];
    private long sample;

    /// <param name="sets">Sets of hits that can be dealt together. None is empty.</param>
    public ImposedEventMixture(OutcomeTable table, int[][] sets)
    {
        this.table = table;
        this.sets = sets;
        firstToHappen = new([table.FirstToHappen]);
        double someEvent = table.FirstToHappen.Sum();
        double[] setProbabilities = Array.ConvertAll(sets, table.ProbabilityOf);
        double[] probabilities = [.. table.Outcomes.Select(outcome => outcome.Probability), .. setProbabilities];
        double[] shares = Shares(table.Outcomes.Length, setProbabilities);
        picker = new([[.. shares, 1 / MaxWeight]]);
        densities = [.. shares.Zip(probabilities, (share, probability) => share * (someEvent / probability))];
        ILookup<int, int> byFirstHit = Enumerable.Range(0, sets.Length).ToLookup(set => sets[set][0]);
        setsFrom = Arrays.Create(table.Hits.Length, hit => byFirstHit[hit].ToArray());
        imposed = new int?[table.EventCount];
        dealtIn = new long[table.Hits.Length];
    }

    /// <summary>The work of weighing so far.</summary>
    public long Steps { get; private set; }

    /// <summary>Begins a sample and deals its hits. Returns its probability given some event, over that of drawing it.</summary>
    /// <param name="choice">A uniform number that picks what is imposed.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Draw(RandomStream random, double choice, DrawnHits hits)
    {
        sample++;
        dealt.Clear();
        hits.Begin(random);
        Impose(picker.Draw(0, choice), hits);
        double density = 1 / MaxWeight;
        for (int cause = 0; cause < imposed.Length; cause++)
        {
            int outcome = imposed[cause] ?? hits.DrawOutcome(cause);
            imposed[cause] = null;
            if (outcome == OutcomeTable.Quiet)
                continue;
            density += densities[outcome];
            for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
            {
                if (dealtIn[hit] != sample && hits.DrawHit(hit))
                    Deal(hit, hits);
            }
        }
        foreach (int hit in dealt)
        {
            foreach (int set in setsFrom[hit])
                density += IsDealt(sets[set]) ? densities[table.Outcomes.Length + set] : 0;
            Steps += setsFrom[hit].Length;
        }
        Steps += imposed.Length;
        return 1 / density;
    }

    /// <summary>The share of the samples for each outcome and each set. The sets get theirs half evenly and half by probability.</summary>
    private static double[] Shares(int outcomes, double[] setProbabilities)
    {
        const double imposing = 1 - (1 / MaxWeight);
        double ofSets = setProbabilities.Length > 0 ? ShareOfSets * imposing : 0, total = setProbabilities.Sum();
        return
        [
            .. Enumerable.Repeat((imposing - ofSets) / outcomes, outcomes),
            .. setProbabilities.Select(probability => ofSets * ((probability / total) + (1.0 / setProbabilities.Length)) / 2),
        ];
    }

    private void Impose(int pick, DrawnHits hits)
    {
        if (pick < table.Outcomes.Length)
        {
            Impose(pick);
        }
        else if (pick < densities.Length)
        {
            foreach (int hit in sets[pick - table.Outcomes.Length])
            {
                Impose(table.Hits[hit].Outcome);
                Deal(hit, hits);
            }
        }
        else
        {
            int first = firstToHappen.Draw(0, hits.Sample.Uniform(FirstOutcomePlace));
            Array.Fill(imposed, OutcomeTable.Quiet, 0, table.Outcomes[first].Event);
            Impose(first);
        }
    }

    private void Impose(int outcome) => imposed[table.Outcomes[outcome].Event] = outcome;

    private void Deal(int hit, DrawnHits hits)
    {
        dealtIn[hit] = sample;
        dealt.Add(hit);
        hits.Deal(hit);
    }

    private bool IsDealt(int[] set)
    {
        foreach (int hit in set)
        {
            if (dealtIn[hit] != sample)
                return false;
        }
        return true;
    }
}
