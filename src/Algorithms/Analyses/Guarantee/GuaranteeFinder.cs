using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Finds the largest load that meets a target: by proofs, by samples where those fall short, and then its reliability.</summary>
/// <remarks>Each stage must end by a fixed share of the time, and one that ends sooner leaves the rest to those that follow.</remarks>
internal sealed class GuaranteeFinder
{
    /// <summary>The deadlines of the search, as shares of the time: for proofs, for samples, and for proofs again.</summary>
    private const double ProofsEnd = 0.4, SamplesEnd = 0.7, SearchEnds = 0.85;

    /// <summary>The deadline of the answer's bounds before it is sampled, and that of all, which leaves time to write the result.</summary>
    private const double BoundsEnd = 0.6, AllEnds = 0.96;

    /// <summary>At first a probe gets this share of the time, so that a search of many probes fits, but no more than some steps.</summary>
    private const double ProbeShare = 0.025, MaxFirstEffort = 2e8;

    /// <summary>Samples help the search only where an open probe's bounds are further apart than this share of Q.</summary>
    private const double VagueGap = 0.02;

    /// <summary>Where the progress bar stands once the load has been found.</summary>
    private const double SearchProgress = 0.7;

    private readonly LoadAxis axis;
    private readonly GuaranteeRequest request;
    private readonly Session session;
    private readonly ReliabilityTarget target;
    private readonly LoadProbes probes;
    private readonly LoadSearch proven, sampled;
    private readonly double seconds;
    private bool wasCancelled, hasSampled;

    public GuaranteeFinder(LoadAxis axis, GuaranteeRequest request, Session session)
    {
        this.axis = axis;
        this.request = request;
        this.session = session;
        seconds = session.Deadline ?? WorkSteps.UsualSeconds;
        target = new ReliabilityTarget(request.Target!.Value);
        probes = new LoadProbes(axis, target, request);
        double effort = Math.Min(MaxFirstEffort, ProbeShare * seconds * WorkSteps.PerSecond);
        proven = new LoadSearch(axis, probes, target, samples: false, effort);
        sampled = new LoadSearch(axis, probes, target, samples: true, effort);
    }

    /// <summary>Only <c>auto</c> may answer with an estimate.</summary>
    private bool MaySample => request.Methods.Chosen(request.Method) is null;

    public GuaranteeResult Answer()
    {
        Search();
        if (proven is { Met: 0, Missed: null } && ChosenLoad() == 0)
            throw NothingFound();
        Refine(probes.At(ChosenLoad()));
        return Describe();
    }

    private void Search()
    {
        // No number of samples shows that a network cannot fail.
        if (MaySample && !target.IsCertainty)
        {
            Run(proven.Run, ProofsEnd, progress: 0);
            hasSampled = !wasCancelled && Array.Exists(proven.Open(), load => probes.At(load).Answer.Proven.RelativeGap > VagueGap);
        }
        if (hasSampled)
            Run(sampled.Run, SamplesEnd, ProofsEnd * SearchProgress);
        Run(proven.Run, SearchEnds, hasSampled ? SamplesEnd * SearchProgress : 0);
    }

    /// <summary>The largest load that is proven to meet the target or, if samples have had a say, is estimated to.</summary>
    private decimal ChosenLoad()
    {
        proven.TakeVerdicts();
        if (!hasSampled || proven.IsFinished)
            return proven.Met;
        sampled.TakeVerdicts();
        return sampled.Open().LastOrDefault(
            load => probes.At(load).Answer is { Basis: Basis.Samples } estimate && target.IsMetBy(estimate.Shown()), sampled.Met);
    }

    /// <summary>Gives the reliability at the answer its digits, or else an estimate.</summary>
    private void Refine(LoadProbe probe)
    {
        probe.Digits = BoundsGoal.OfDigits(request.Digits ?? Bases.UsualDigits);
        if (MaySample)
        {
            Run(part => Refinement.Run([probe], part), BoundsEnd, SearchProgress);
            if (!probe.HasDigits && probe.Answer.Proven.RelativeGap > 2 * LoadProbe.RelativeError)
                Run(part => Refinement.Run([probe.Estimator], part), AllEnds, SearchProgress);
        }
        Run(part => Refinement.Run([probe], part), AllEnds, SearchProgress);
    }

    /// <summary>Runs a stage, unless the user has stopped an earlier one.</summary>
    private void Run(Func<Session, RoundEnding> stage, double deadlineShare, double progress)
    {
        if (!wasCancelled)
            wasCancelled = stage(session.Part(progress, progress) with { Deadline = deadlineShare * seconds }) == RoundEnding.Cancelled;
    }

    private Exception NothingFound()
    {
        if (wasCancelled)
            return new OperationCanceledException(session.Cancellation);
        return new LimitException("no load was shown to meet the target or to miss it. Allow more --time or --memory.");
    }

    private GuaranteeResult Describe()
    {
        decimal load = ChosenLoad();
        bool isLoadSampled = load > proven.Met || (hasSampled && !proven.IsFinished && sampled.Missed < proven.Missed);
        bool isUnlimited = load == axis.Ceiling;
        decimal? lower = proven.Met == axis.Ceiling ? null : proven.Met;
        LoadProbe probe = probes.At(load);
        ReliabilityAnswer answer = load == 0 ? ReliabilityAnswer.Exact(Chance.Certain(true)) : probe.Answer;
        if (answer.Basis == Basis.Exact)
            answer = ReliabilityAnswer.Exact(AtLeastTarget(answer.Shown()));
        Basis ofLoad = isLoadSampled ? Basis.Samples : proven.IsFinished ? Basis.Exact : Basis.Bounds;
        Basis basis = answer.Basis > ofLoad ? answer.Basis : ofLoad;
        double? error = isLoadSampled && !isUnlimited ? SamplingError(load) : null;
        return new()
        {
            Method = isLoadSampled ? EstimateMethods.Name(SampledProbes().Select(one => one.Estimator)) : probe.Method,
            Target = Decimals.Trim(request.Target!.Value),
            Demand = isUnlimited ? null : axis.DemandAt(load),
            DemandLower = lower is { } least ? axis.DemandAt(least) : null,
            DemandUpper = proven.Highest is { } highest ? axis.DemandAt(highest) : null,
            DemandError = axis.IsScale ? error * (double)axis.DemandAt(1).Amounts.Sum() : error,
            Scale = axis.IsScale && !isUnlimited ? load : null,
            ScaleLower = axis.IsScale ? lower : null,
            ScaleUpper = axis.IsScale ? proven.Highest : null,
            ScaleError = axis.IsScale ? error : null,
            Unlimited = isUnlimited,
            Proven = proven.IsFinished,
            Basis = basis,
            Reliability = answer.Shown().Works,
            ReliabilityLower = answer.Proven.WorksLow,
            ReliabilityUpper = answer.Proven.WorksHigh,
            ReliabilityError = answer.Basis == Basis.Samples ? answer.StandardError : null,
            Unreliability = answer.Shown().Fails,
            UnreliabilityLower = answer.Proven.FailsLow,
            UnreliabilityUpper = answer.Proven.FailsHigh,
            Unchecked = answer.Unchecked || (isLoadSampled && SampledProbes().Any(one => one.Answer.Unchecked)),
            Seed = basis == Basis.Samples ? request.Seed : null,
        };
    }

    /// <summary>An exact chance that only rounding keeps below the target is shown as the target.</summary>
    private Chance AtLeastTarget(Chance exact) => exact.Below(target.Wanted) > 0 ? target.Wanted : exact;

    private IEnumerable<LoadProbe> SampledProbes() => probes.Loads.Select(probes.At).Where(probe => probe.Answer.Basis == Basis.Samples);

    /// <summary>The ends of the sampled range are some standard errors from the target, so the further one bounds the error.</summary>
    private double? SamplingError(decimal load) =>
        sampled.Highest is { } highest ? (double)Math.Max(load - sampled.Met, highest - load) / LoadProbe.StandardErrors : null;
}
