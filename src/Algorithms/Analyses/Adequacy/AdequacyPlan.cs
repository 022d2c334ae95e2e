using Flowrel.Execution;
using Flowrel.Methods.Losses;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Runs the method of an adequacy request. <c>auto</c> proves what it can in a share of the time, and then samples.</summary>
/// <param name="method">Null for <c>auto</c>.</param>
internal sealed class AdequacyPlan(AdequacyRequest request, string? method, Session whole)
{
    /// <summary>The share of the time by which <c>auto</c> ends its proof. A series needs many passes before its totals narrow.</summary>
    private const double ProofEnds = 0.5, SeriesProofEnds = 0.75;

    /// <summary>The share of the time that bounds on Q get where the sweep has proven little.</summary>
    private const double BoundsShare = 0.15;

    /// <summary>The sweep has proven little if the gap on LOLP is above this share of its upper bound.</summary>
    private const double VagueGap = 0.1;

    /// <summary>The share of the time by which the totals end if the sinks' rows are to follow.</summary>
    private const double TotalsEnd = 0.85;

    /// <summary>Where the progress bar stands when <c>auto</c> turns to sampling, and when the totals are done.</summary>
    private const double ProofProgress = 0.6, TotalsProgress = 0.8;

    /// <summary>The standard error over the total at which sampling stops: by itself and for the sinks, and under <c>auto</c>.</summary>
    private const double UsualError = 0.01, AutoError = 0.001;

    /// <summary>The work that an exact answer may take where a less sure one would do.</summary>
    private const double CheapSteps = WorkSteps.PerSecond / 2;

    /// <summary><c>sampling</c> first decomposes until the open boxes are at most so many times what is known to fail.</summary>
    private const double OpenOverLost = 20;

    private readonly double seconds = whole.Deadline ?? WorkSteps.UsualSeconds;

    private long Seed => request.Seed ?? 0;

    private bool IsDecomposing => method is DecomposedAdequacy.Ssd or DecomposedAdequacy.Enumeration;

    private SampleAllocation Allocation => new(DigitsGap ?? (method is null ? AutoError : UsualError), request.Samples, Seed);

    private double? DigitsGap => request.Digits is { } digits ? Math.Pow(10, -digits) : null;

    /// <summary>The session for the totals.</summary>
    private Session Totals => request.BySink ? Until(TotalsEnd).Part(0, TotalsProgress) : Until(1);

    /// <summary>The adequacy of a plain network.</summary>
    public AdequacyAnswers Solve(PeriodLevels levels)
    {
        if (IsDecomposing)
            return Solve(DecomposedAdequacy.Of(levels, Seed), levels.IsSeries);
        if (method == SampledAdequacy.Name)
        {
            AdequacyAnswer unknown = AdequacyAnswer.Of(AdequacyBounds.Unknown);
            return SampledAdequacy.Solve(levels, new(method, Arrays.Create(levels.Count, _ => unknown), unknown), Allocation, Totals);
        }
        if (method == PrunedProver.Name)
            return WithBoundsOnLolp(levels, new ProvenAdequacy(levels, request.Digits, double.PositiveInfinity).Solve(Totals), share: 1);

        double steps = (levels.IsSeries ? 1 : ProofEnds) * seconds * WorkSteps.PerSecond;
        AdequacyAnswers proven = new ProvenAdequacy(levels, request.Digits, steps).Solve(Proof(levels.IsSeries));
        if (proven.HasReachedGoal || proven.WasCancelled)
            return proven;
        proven = WithBoundsOnLolp(levels, proven, BoundsShare);
        return NeedsSamples(proven) ? SampledAdequacy.Solve(levels, proven, Allocation, Totals.Part(ProofProgress, 1)) : proven;
    }

    /// <summary>The adequacy of any network, from its decomposition.</summary>
    public AdequacyAnswers Solve(DecomposedAdequacy levels, bool isSeries)
    {
        switch (method)
        {
            case DecomposedAdequacy.Enumeration:
                levels.Enumerate(Totals);
                break;
            case DecomposedAdequacy.Ssd:
                levels.Prove(total => DecomposedAdequacy.IsWithin(total, DigitsGap ?? 0), double.PositiveInfinity, Totals);
                break;
            case SampledAdequacy.Name:
                levels.Prove(total => total.Lolp.Upper <= OpenOverLost * total.Lolp.Lower, CheapSteps, Totals, isForSampling: true);
                levels.Sample(Allocation, Totals);
                break;
            default:
                ProveOrSample(levels, isSeries);
                break;
        }
        return levels.Answers(method ?? DecomposedAdequacy.Ssd);
    }

    /// <summary>The sinks' rows, and the totals that they add up to. Those are new only where <c>auto</c> has made them exact.</summary>
    public (SinkAdequacy[] Sinks, AdequacyAnswers Totals) SolveSinks(PeriodLevels levels, AdequacyAnswers totals)
    {
        var sinks = new SinkRows(levels);
        if (sinks.FromTotal(totals.Total) is { } rows)
            return (sinks.Shown(rows), totals);
        Session session = Until(1).Part(TotalsProgress, 1);
        bool isExact = totals.Total.Basis == Basis.Exact;
        // Whoever names an exact method would rather wait than have samples.
        double steps = IsDecomposing ? ProofEnds * seconds * WorkSteps.PerSecond : CheapSteps;
        if (!totals.WasCancelled && (isExact || method is null) && sinks.TryExact(steps, session) is { } exact)
            return (sinks.Shown(exact.Rows), isExact ? totals : exact.Totals);
        return (sinks.Shown(sinks.Sample(totals, new(UsualError, request.Samples, Seed), session)), totals);
    }

    private static bool IsVague(Measure lolp) => lolp.Upper - lolp.Lower > VagueGap * lolp.Upper;

    private Session Until(double share) => whole with { Deadline = share * seconds };

    private Session Proof(bool isSeries) => Until(isSeries ? SeriesProofEnds : ProofEnds).Part(0, ProofProgress);

    /// <summary>Whether samples could be surer than what is proven. They seldom get far past their usual goal.</summary>
    private bool NeedsSamples(AdequacyAnswers proven)
    {
        double error = Math.Max(AutoError, Allocation.RelativeError);
        (_, Measure lolp, Measure share, _) = proven.Total;
        return !proven.WasCancelled && (lolp.Uncertainty() > error * lolp.Value || share.Uncertainty() > error * share.Value);
    }

    private void ProveOrSample(DecomposedAdequacy levels, bool isSeries)
    {
        double gap = DigitsGap ?? Math.Pow(10, -(isSeries ? ProvenAdequacy.SeriesDigits : Bases.UsualDigits));
        Session proof = Proof(isSeries: false);
        bool hasDigits = levels.Prove(total => DecomposedAdequacy.IsWithin(total, gap), ProofEnds * seconds * WorkSteps.PerSecond, proof);
        if (hasDigits && request.Digits is null)
            levels.Prove(total => total.Basis == Basis.Exact, (2 * levels.Spent) + CheapSteps, proof);
        else if (!hasDigits && NeedsSamples(levels.Answers(DecomposedAdequacy.Ssd)))
            levels.Sample(Allocation, Totals.Part(ProofProgress, 1));
    }

    /// <summary>Adds the bounds on Q that narrowed networks give. Over a series, only the upper one of an envelope of all levels.</summary>
    /// <param name="share">The most of the time that they may take.</param>
    private AdequacyAnswers WithBoundsOnLolp(PeriodLevels levels, AdequacyAnswers proven, double share)
    {
        if (proven.WasCancelled || !IsVague(proven.Total.Lolp))
            return proven;
        // Events can leave a series vague for want of passes at its lower levels, where a bound on the worst does not help.
        if (levels.Network.Events.Count > 0 && !IsVague(proven.Levels.MaxBy(level => level.Lolp.Upper).Lolp))
            return proven;
        LoadModel model = LoadModelBuilder.Build(levels, out double readingError);
        LevelProblem envelope = model.At(Arrays.Range(levels.Count).Select(level => levels[level]).Aggregate(model.Worse));
        var state = new LevelState(Demand.Of(0), _ => envelope.Problem, reduce: true);
        var bounds = new BoundsRefinement(state, new(RelativeGap: levels.Count == 1 ? BoundsGoal.UsualRelativeGap : VagueGap), method);
        Session session = Totals.Part(ProofProgress, ProofProgress).Subanalysis(share * seconds);
        RoundEnding ending = RoundEnding.Finished;
        while (ending is RoundEnding.Finished or RoundEnding.OverLimit && !bounds.IsDone
            && bounds.SpentAfterNext <= share * seconds * WorkSteps.PerSecond)
        {
            ending = bounds.Step(session);
        }

        ReliabilityBounds loss = state.Proven.FailsHigh == 0 ? state.Proven : state.Proven.Widened(readingError);
        double lower = levels.Count == 1 && !envelope.IsRounded ? loss.FailsLow : 0;
        double oneUnit = (1 - (2 * RoundingError.Unit)) / Math.Max(1, envelope.Problem.Demand);
        AdequacyAnswer[] answers = Array.ConvertAll(proven.Levels, level => level.Within(lower, loss.FailsHigh, oneUnit));
        return proven with
        {
            Levels = answers,
            Total = AdequacyAnswer.MeanOf(answers, levels.Hours, levels.Demands()),
            WasCancelled = ending == RoundEnding.Cancelled,
        };
    }
}
