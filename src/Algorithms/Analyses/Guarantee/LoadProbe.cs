using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>Bounds the reliability at one load, only as closely as it takes to compare it with the target.</summary>
/// <remarks>The probe at the answer is then given <see cref="Digits"/>, and goes on from where it was.</remarks>
internal sealed class LoadProbe : Refinement
{
    /// <summary>Samples decide a probe once the target is outside their interval of this confidence, about three standard errors.</summary>
    public const double Confidence = 0.997, StandardErrors = 3;

    /// <summary>The standard error over Q at which sampling stops.</summary>
    public const double RelativeError = BoundsGoal.UsualRelativeGap;

    private readonly LevelState level;
    private readonly ReliabilityTarget target;
    private readonly GuaranteeRequest request;
    private readonly BoundsRefinement bounds;
    private Estimator? estimator;
    private bool isCertaintyChecked;

    /// <summary>The work that it had taken when it first had its digits.</summary>
    private double? spentOnDigits;

    public LoadProbe(LevelState level, ReliabilityTarget target, GuaranteeRequest request)
    {
        this.level = level;
        this.target = target;
        this.request = request;
        string? method = request.Methods.Chosen(request.Method);
        if (level.Problem.IsPlain && method is null or BoundsRefinement.Pruned or BoundsRefinement.Frontier)
            Pruned = new PrunedProver(level, WantedGap);
        bounds = new BoundsRefinement(level, new BoundsGoal(), method, Pruned);
    }

    /// <summary>Null unless the pruned sweep is among its methods.</summary>
    public PrunedProver? Pruned { get; }

    /// <summary>The goal in place of a verdict, once this is the answer's probe.</summary>
    public BoundsGoal? Digits { get; set; }

    /// <summary>The better of the bounds and the estimate.</summary>
    public override ReliabilityAnswer Answer => bounds.Answer.Improved(estimator?.Answer);

    /// <summary>The name of the method behind the answer.</summary>
    public string Method => Answer.Basis == Basis.Samples ? EstimateMethods.Name([estimator!]) : bounds.LowerBy;

    /// <summary>What samples the load. It is made when it is first asked for.</summary>
    public Estimator Estimator => estimator ??=
        EstimateMethods.Start(null, level.Problem.Features, [level], new(RelativeError, null, Confidence), request.Seed!.Value)[0];

    /// <summary>Whether the load is proven to meet the target or to miss it; null if neither.</summary>
    public bool? ProvenVerdict
    {
        get
        {
            if (target.IsCertainty)
                return isCertaintyChecked ? level.Proven.FailsHigh == 0 : null;
            ReliabilityAnswer proven = bounds.Answer;
            return proven.Basis == Basis.Exact ? target.IsMetBy(proven.Shown()) : target.IsMetWithin(proven.Proven);
        }
    }

    /// <summary>The proven verdict, or else that of the samples' interval.</summary>
    public bool? SampledVerdict => ProvenVerdict ?? (Answer.Basis == Basis.Samples ? target.IsMetWithin(Answer.Interval) : null);

    /// <summary>The best guess at the chance, for interpolating. Failures that have been seen are usually nearly all of them.</summary>
    public Chance Guess => Answer is { Basis: Basis.Bounds, Proven: var proven } ? new(proven.WorksHigh, proven.FailsLow) : Answer.Shown();

    public override double Spent => bounds.Spent;

    public override double SpentAfterNext => bounds.SpentAfterNext;

    public override double Progress => Digits?.Progress(level.Proven) ?? 0;

    public override bool IsDone
    {
        get
        {
            if (!isCertaintyChecked || bounds.IsDone)
                return isCertaintyChecked;
            return Digits is null ? ProvenVerdict is not null : HasDigits && !MaySoonBeExact;
        }
    }

    public bool HasDigits => bounds.Answer.Basis == Basis.Exact || Digits?.IsNarrow(level.Proven) == true;

    /// <summary>With no digits named, an exact answer is worth a little more work. Only the pruned sweep suits fine capacities.</summary>
    private bool MaySoonBeExact =>
        request.Digits is null && SpentAfterNext <= (spentOnDigits ?? Spent) + PrunedReliability.CheapSteps
        && !(Pruned?.StepsToExact > PrunedReliability.CheapSteps && EntryRounding.Helps(level.Problem.Demand));

    public override RoundEnding Step(Session session)
    {
        if (HasDigits)
            spentOnDigits ??= Spent;
        if (isCertaintyChecked)
        {
            RoundEnding stepped = bounds.Step(session);
            LimitMessage = bounds.LimitMessage;
            return stepped;
        }
        RoundEnding ending = CertainOutcomeSearch.Prove(level, session, exhaustive: target.IsCertainty);
        if (ending == RoundEnding.OverLimit)
            throw new LimitException("finding a first flow needs more memory than is allowed. Allow more --memory.");
        isCertaintyChecked = ending == RoundEnding.Finished;
        return ending;
    }

    private double WantedGap(ReliabilityBounds proven)
    {
        if (Digits is null)
            return target.WantedGap(proven);
        return Digits.IsNarrow(proven) ? 0 : Digits.WantedGap(proven);
    }
}
