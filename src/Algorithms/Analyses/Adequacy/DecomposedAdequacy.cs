using Flowrel.Execution;
using Flowrel.Methods.Losses;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Finds the adequacy of any network by decomposing the states of each level, and by sampling what that leaves open.</summary>
/// <param name="hours">How long each level lasts.</param>
/// <param name="demands">The whole demand of each level.</param>
/// <param name="sinks">The number of sinks whose shares are wanted too, if any.</param>
internal sealed class DecomposedAdequacy(Func<int, LossProblem> problemAt, double[] hours, double[] demands, long seed, int sinks = 0)
{
    public const string Ssd = "ssd", Enumeration = "enumeration";

    /// <summary>The most state vectors that an enumeration takes on over all levels, which is minutes of work.</summary>
    private const double MaxVectors = 1e8;

    /// <summary>Levels whose gain is within this factor of the best are all deepened before the total is found again.</summary>
    private const double GainRange = 4;

    /// <summary>Only rounding keeps a lower bound this high from 1, and an R of 0 has no digits to prove.</summary>
    private const double CertainLolp = 1 - 1e-10;

    private readonly LossDecomposition[] levels = Arrays.Create(hours.Length, level => new LossDecomposition(
        () => problemAt(level), seed, stream: level, sinks));

    private RoundEnding ending = RoundEnding.Finished;

    public IReadOnlyList<LossDecomposition> Levels => levels;

    /// <summary>The <see cref="WorkSteps"/> of all passes.</summary>
    public double Spent { get; private set; }

    /// <summary>The decomposition of the levels of a plain network.</summary>
    public static DecomposedAdequacy Of(PeriodLevels periods, long seed, bool bySink = false)
    {
        LoadModel model = LoadModelBuilder.Build(periods, out double readingError);
        return new(ProblemAt, periods.Hours, periods.Demands(), seed, bySink ? model.Sinks.Length : 0);

        LossProblem ProblemAt(int level)
        {
            LevelProblem better = model.At(periods[level], optimistic: true);
            return new(better.Problem, readingError, better.IsRounded ? model.At(periods[level]).Problem : null);
        }
    }

    /// <summary>Whether the gap of each measure is at most a share of it; for the probability, of the smaller of R and Q.</summary>
    public static bool IsWithin(AdequacyAnswer total, double relativeGap)
    {
        (_, Measure lolp, Measure share, _) = total;
        bool hasLolp = lolp.Lower >= CertainLolp || lolp.Upper - lolp.Lower <= relativeGap * Math.Min(lolp.Lower, 1 - lolp.Upper);
        return total.Basis == Basis.Exact || (hasLolp && share.Upper - share.Lower <= relativeGap * share.Lower);
    }

    /// <summary>What is known so far.</summary>
    /// <param name="method">The name for answers that were not sampled.</param>
    public AdequacyAnswers Answers(string method)
    {
        AdequacyAnswer[] answers = LevelAnswers();
        AdequacyAnswer total = SampledAnswers.MeanOfStrata(answers, hours, demands);
        return new(total.Basis == Basis.Samples ? SampledAdequacy.Name : method, answers, total)
        {
            WasCancelled = ending == RoundEnding.Cancelled,
            LimitMessage = Array.Find(levels, level => level.LimitMessage is not null)?.LimitMessage,
        };
    }

    /// <summary>Deepens the levels that add most to the gap for their work, until the total will do or the steps are spent.</summary>
    /// <param name="maxSteps">The most that <see cref="Spent"/> should come to.</param>
    /// <param name="isForSampling">Whether even small problems should be left with open boxes.</param>
    /// <returns>Whether it is good enough.</returns>
    public bool Prove(Predicate<AdequacyAnswer> isEnough, double maxSteps, Session session, bool isForSampling = false)
    {
        while (ending != RoundEnding.Cancelled)
        {
            AdequacyAnswer[] answers = LevelAnswers();
            bool hasAll = Array.TrueForAll(levels, level => level.Decided is not null || !level.CanDeepen);
            if (hasAll && isEnough(AdequacyAnswer.MeanOf(answers, hours, demands)))
                return true;
            double[] gaps = SampledAnswers.RelativeErrors(answers, hours, demands);
            double[] gains = Arrays.Create(levels.Length, level => levels[level].CanDeepen ? gaps[level] / levels[level].NextSteps : -1);
            double leastGain = gains.Max() / GainRange;
            if (leastGain < 0)
                return false;
            // The highest loads come last among the levels, and matter most.
            for (int level = levels.Length - 1; level >= 0; level--)
            {
                bool isDue = hasAll ? gains[level] >= leastGain : levels[level].Decided is null && levels[level].CanDeepen;
                if (isDue && !TryDeepen(levels[level], hasAll || sinks > 0 ? maxSteps : double.PositiveInfinity, isForSampling, session))
                    return false;
            }
        }
        return false;
    }

    /// <summary>Routes every state vector of every level.</summary>
    /// <exception cref="LimitException">They are too many, or the time or the memory ran out.</exception>
    public void Enumerate(Session session)
    {
        double vectors = problemAt(levels.Length - 1).Vectors * levels.Length;
        if (vectors > MaxVectors)
        {
            throw new LimitException(
                Invariant($"enumeration would visit {Math.Min(vectors, double.MaxValue):0.#e0} state vectors, and it takes at most ")
                + Invariant($"{MaxVectors:N0}. Leave out --method."));
        }
        foreach ((int position, LossDecomposition level) in levels.Index())
        {
            ending = level.Enumerate(session.Step(position, levels.Length));
            if (ending == RoundEnding.Cancelled)
                throw new OperationCanceledException(session.Cancellation);
            if (ending != RoundEnding.Finished)
            {
                throw new LimitException(level.LimitMessage
                    ?? $"the enumeration did not finish in {session.TimeAllowed}. Allow more --time, or leave out --method.");
            }
        }
    }

    /// <summary>Samples the boxes that are open.</summary>
    public void Sample(SampleAllocation allocation, Session session)
    {
        if (ending != RoundEnding.Cancelled)
            ending = allocation.Run(levels, () => SampledAnswers.RelativeErrors(LevelAnswers(), hours, demands), session);
    }

    private AdequacyAnswer[] LevelAnswers() => Array.ConvertAll(levels, level => AdequacyAnswer.Of(level.Bounds).Improved(level.Estimate));

    private bool TryDeepen(LossDecomposition level, double maxSteps, bool isForSampling, Session session)
    {
        if (Spent + level.NextSteps > maxSteps)
            return false;
        double before = level.Spent;
        ending = level.Deepen(isForSampling, session.Part(0, 0));
        Spent += level.Spent - before;
        return ending is RoundEnding.Finished or RoundEnding.OverLimit;
    }
}
