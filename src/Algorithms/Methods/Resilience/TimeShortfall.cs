using Flowrel.Methods.Pruning;
using Flowrel.Methods.Shortfall;
using Flowrel.Numerics;

namespace Flowrel.Methods.Resilience;

/// <summary>What the passes at one time have proven of the shortfall's share, and the depth of the next.</summary>
/// <remarks>Only the doubt in the shortfall counts, not that in Q. The model has it in the unit of the thresholds.</remarks>
/// <param name="pilot">The model of a like problem, whose last pass is the first to make here.</param>
internal sealed class TimeShortfall(TimePoint point, DepthModel pilot)
{
    /// <summary>A pass aims at this share of the doubt that is wanted, since just missing it would take a whole pass more.</summary>
    private const double Aim = 0.55;

    /// <summary>A pass may cost this many times the last, so that all earlier passes together add a fifth to it.</summary>
    private const double Growth = 6;

    /// <summary>A pass is given up at this many times its planned work, and gets as many times more when it is tried again.</summary>
    private const double MaxOverrun = 4;

    /// <summary>A pass may always take so many steps, under a millisecond.</summary>
    private const double MinSteps = 1e5;

    /// <summary>A doubt below this changes no bit of the share that is served.</summary>
    private const double NegligibleDoubt = 1e-17;

    private readonly double scale = pilot.Last.Depth.ShortfallScale!.Value;
    private AdequacyBounds bounds = AdequacyBounds.Unknown;
    private DepthModel? model;
    private double overrun = 1;

    public TimePoint Point => point;

    public double Low => bounds.ShareLow;

    public double High => bounds.ShareHigh;

    /// <summary>The share, once the doubt is as small as in an exact answer.</summary>
    public double? Exact { get; private set; }

    public bool CanDeepen => Exact is null && model?.IsAtBottom != true;

    public ReliabilityAnswer Answer => Exact is { } share
        ? ReliabilityAnswer.Exact(new(1 - share, share))
        : ReliabilityAnswer.Between(ReliabilityBounds.OnUnreliability(Low, High));

    /// <summary>The doubt that would make the share exact.</summary>
    public double ExactDoubt => Math.Max(NegligibleDoubt, Bases.ExactRelativeGap * Low);

    /// <summary>About the work of the one pass that would leave so much doubt.</summary>
    public double StepsFor(double doubt) => overrun * (model?.For(Aim * doubt / scale).Steps ?? pilot.Last.Steps);

    /// <summary>The next pass towards a doubt, and the work that it is expected to take.</summary>
    public (TimePass Pass, double Steps) Plan(double doubt)
    {
        DepthPoint next = model?.Towards(Aim * Math.Min(doubt / scale, model.Last.Doubt), Math.Max(MinSteps, Growth * model.Last.Steps))
            ?? pilot.Last;
        return (new(point, next.Depth, MaxOverrun * overrun * Math.Max(MinSteps, next.Steps)), overrun * next.Steps);
    }

    /// <param name="pass">Null if it was given up.</param>
    /// <param name="error">The largest relative error of its masses.</param>
    public void Take(PruningDepth depth, PrunedPass? pass, double error)
    {
        overrun = pass is null ? MaxOverrun * overrun : 1;
        if (pass?.Shortfall is not { } part)
            return;
        bounds = bounds.Intersect(AdequacyBounds.Of(pass, error));
        if (part.Forgotten + part.Dropped <= ExactDoubt)
            Exact = Math.Min(1, part.Seen);
        var made = new DepthPoint(depth, new(part.Forgotten / scale, pass.Forward.Steps), new(part.Dropped / scale, pass.Backward.Steps))
        {
            IsBlind = part.Seen == 0,
        };
        model = model?.After(made) ?? pilot with { Last = made };
    }
}
