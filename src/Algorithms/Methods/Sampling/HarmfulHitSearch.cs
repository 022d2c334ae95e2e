using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Looks for small sets of hits that make the network fail, however unlikely they are, and returns the likeliest.</summary>
/// <remarks>
/// A trial draws the links' own states as they are, lets a share of all events happen, and deals every hit of their outcomes. If that
/// fails, it takes hits back for as long as it still fails, the least likely first. The share halves from stage to stage, since a large
/// one brings rare events together and a small one keeps them from hiding each other. The sets only choose what an
/// <see cref="ImposedEventMixture"/> draws often, so their seed is fixed.
/// </remarks>
/// <param name="Steps">About the work that it takes.</param>
[WireName("harmful-hits")]
internal sealed record HarmfulHitSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("steps")] double Steps) : Search
{
    /// <summary>The most sets to return, and the most hits in all of them. They travel with every round of samples.</summary>
    private const int MaxSets = 4096, MaxHits = 50_000;

    private const int EndOfSet = -1;

    /// <summary>The sets in the rows that this search returned, each as positions in <see cref="OutcomeTable.Hits"/>.</summary>
    public static int[][] Read(VectorRows rows)
    {
        ReadOnlySpan<int> numbers = IntegerRows.Read(rows);
        List<int[]> sets = [];
        foreach (Range set in numbers.Split(EndOfSet))
            sets.Add([.. numbers[set]]);
        return [.. sets.Where(set => set.Length > 0)];
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var table = OutcomeTable.Of(Problem);
        if (OutcomeTable.CreateWitness(Problem, context.Cancellation) is not { } witness)
            return new(new Tally());
        var check = new HitVectorCheck(table, witness, new UnspecifiedSet(Problem), context.Cancellation);
        var trials = new Trials(table, check, witness.Pivots());
        Dictionary<string, int[]> found = [];
        int stages = 1 + int.Log2(Math.Max(1, table.EventCount));
        for (int stage = 0; stage < stages; stage++)
        {
            RandomStream stream = RandomStream.Seeded(stage);
            for (long trial = 0; trials.Steps < Steps * (stage + 1) / stages; trial++)
            {
                if (trials.Run(stream.Fork(trial), share: Math.ScaleB(1, stage + 1 - stages)) is { } set)
                    found.TryAdd(string.Join(' ', set), set);
            }
        }

        List<int> numbers = [];
        foreach (int[] set in found.Values.OrderByDescending(table.ProbabilityOf).Take(MaxSets))
        {
            if (numbers.Count < MaxHits)
                numbers.AddRange([.. set, EndOfSet]);
        }
        return new(new Tally().Add(WorkSteps.TallyName, trials.Steps), IntegerRows.Of(CollectionsMarshal.AsSpan(numbers)));
    }

    private sealed class Trials(OutcomeTable table, HitVectorCheck check, Pivot[] pivots)
    {
        /// <summary>The fork of a trial's stream in which each event has a place.</summary>
        private const long ChoiceFork = -1;

        private readonly List<int> dealt = [];
        private RandomStream sample;
        private long ownSteps;

        public long Steps => ownSteps + check.Steps;

        /// <summary>A minimal set of hits that fails with the trial's own states, ascending; null if the trial has none.</summary>
        public int[]? Run(RandomStream trial, double share)
        {
            sample = trial;
            dealt.Clear();
            RandomStream choices = trial.Fork(ChoiceFork);
            for (int cause = 0; cause < table.EventCount; cause++)
            {
                int first = table.FirstOutcome(cause), count = table.FirstOutcome(cause + 1) - first;
                double choice = choices.Uniform(cause) / share * count;
                if (choice >= count)
                    continue;
                int outcome = first + (int)choice;
                for (int hit = table.Outcomes[outcome].FirstHit; hit < table.Outcomes[outcome].EndOfHits; hit++)
                    dealt.Add(hit);
            }
            ownSteps += 1 + table.EventCount;
            if (dealt.Count == 0 || !FailsWithout(0, 0))
                return null;
            // Equally likely hits come in a random order, so that trials with the same hits end with different sets.
            int[] ordered = [.. dealt.OrderBy(Probability).ThenBy(hit => choices.Uniform(table.EventCount + hit))];
            ordered.CopyTo(CollectionsMarshal.AsSpan(dealt));
            TakeBack(0, dealt.Count);
            return dealt.Count == 0 ? null : [.. dealt.Order()];
        }

        private double Probability(int hit) => table.Outcomes[table.Hits[hit].Outcome].Probability * table.Hits[hit].Chance;

        /// <summary>Takes back what it can of a range of the hits, by halves, and returns how many of them stay.</summary>
        private int TakeBack(int first, int count)
        {
            if (FailsWithout(first, count))
            {
                dealt.RemoveRange(first, count);
                return 0;
            }
            if (count == 1)
                return 1;
            int stay = TakeBack(first, count / 2);
            return stay + TakeBack(first + stay, count - (count / 2));
        }

        private bool FailsWithout(int first, int count)
        {
            check.Hits.Begin(sample);
            for (int i = 0; i < dealt.Count; i++)
            {
                if (i < first || i >= first + count)
                    check.Hits.Deal(dealt[i]);
            }
            return !check.Carries(pivots);
        }
    }
}
