using Flowrel.Graphs;

namespace Flowrel.Methods.Pruning;

/// <summary>A pass that has been made or is expected, with its depth.</summary>
internal sealed record DepthPoint(PruningDepth Depth, PassPart Forward, PassPart Backward)
{
    /// <summary>Whether it forgot nearly everything. Its doubt is then the same over many thresholds, and shows no trend.</summary>
    public bool IsBlind { get; init; }

    public double Doubt => Forward.Doubt + Backward.Doubt;

    public double Steps => Forward.Steps + Backward.Steps;

    public static DepthPoint Of(PruningDepth depth, PrunedPass pass) =>
        new(depth, pass.Forward, pass.Backward) { IsBlind = pass.Seen.Fails == 0 };
}

/// <summary>Predicts from the passes so far what a deeper pass will leave in doubt and cost, and chooses its depth.</summary>
/// <remarks>
/// In each direction, the doubt and the work are taken to be powers of the threshold or the floor. The exponents come from the last two
/// passes. The direction that costs more is allowed more of the doubt. Exponents are rounded, and depths are whole powers of √√2, so that
/// machines whose logarithms differ in the last bit choose the same depths.
/// </remarks>
internal sealed record DepthModel(DepthPoint Last, DepthModel.Exponents Forward, DepthModel.Exponents Backward)
{
    /// <summary>Each direction gets at least this share of the doubt, since a cheap one soon stops being cheap.</summary>
    private const double MinShare = 0.1;

    /// <summary>The ranges that exponents are held in, so that one odd pair of passes leads to no wild leap.</summary>
    private const double MinDoubtExponent = 0.3, MinStepsExponent = 1.0 / 64, MaxExponent = 1;

    /// <summary>Exponents are measured only where the two depths differ by this factor.</summary>
    private const double MinDepthRatio = 2;

    /// <summary>Exponents are multiples of one over this, and a depth halves in so many notches.</summary>
    private const int ExponentParts = 64, NotchesPerHalving = 4;

    /// <summary>
    /// Tails with this slack take three times the work and save up to a quarter of the sweep's. That pays where the sweep costs so many
    /// times as much as they do.
    /// </summary>
    private const double FineSlack = 0.05, FineSlackRatio = 12;

    /// <summary>So many bisections find the logarithm of an affordable doubt to within a few percent.</summary>
    private const int Bisections = 14;

    /// <summary>Whether both the threshold and the floor are as low as doubles allow.</summary>
    public bool IsAtBottom => Last.Depth is { Threshold: <= BackwardPass.MinFloor, Floor: <= BackwardPass.MinFloor };

    /// <summary>The model after one pass, with exponents that are typical of power systems.</summary>
    public static DepthModel From(DepthPoint first) => new(first, new(Doubt: 0.6, Steps: 0.35), new(Doubt: 0.9, Steps: 0.1));

    /// <summary>The model after a deeper pass in the same order.</summary>
    public DepthModel After(DepthPoint next) => new(
        next,
        Fit(Forward, Last.Depth.Threshold / next.Depth.Threshold, Last.Forward, next.Forward, Last.IsBlind),
        Fit(Backward, Last.Depth.Floor / next.Depth.Floor, Last.Backward, next.Backward, keepsDoubt: false));

    /// <summary>The pass that is expected to leave so much doubt.</summary>
    public DepthPoint For(double doubt)
    {
        doubt = Math.Max(doubt, double.Epsilon);
        double forwardShare = Math.Clamp(Last.Forward.Steps / Math.Max(1, Last.Steps), MinShare, 1 - MinShare);
        // What one direction leaves unused of its share goes to the other.
        double forwardDoubt = Math.Max(forwardShare * doubt, doubt - Last.Backward.Doubt);
        double backwardDoubt = Math.Max((1 - forwardShare) * doubt, doubt - Last.Forward.Doubt);
        (double threshold, PassPart forward) = Deepen(Last.Depth.Threshold, Last.Forward, Forward, forwardDoubt);
        (double floor, PassPart backward) = Deepen(Last.Depth.Floor, Last.Backward, Backward, backwardDoubt);
        double slack = forward.Steps > FineSlackRatio * backward.Steps ? FineSlack : Last.Depth.Slack;
        return new(Last.Depth with { Threshold = threshold, Floor = floor, Slack = slack }, forward, backward);
    }

    /// <summary>The pass that comes closest to a doubt within so many steps. It at least halves the doubt, or reaches that one.</summary>
    public DepthPoint Towards(double doubt, double steps)
    {
        DepthPoint wanted = For(doubt);
        if (wanted.Steps <= steps || doubt >= Last.Doubt / 2)
            return wanted;
        double tooDeep = Math.Log2(Math.Max(doubt, BackwardPass.MinFloor)), affordable = Math.Log2(Last.Doubt / 2);
        for (int i = 0; i < Bisections; i++)
        {
            double middle = (tooDeep + affordable) / 2;
            if (For(Math.Pow(2, middle)).Steps <= steps)
                affordable = middle;
            else
                tooDeep = middle;
        }
        return For(Math.Pow(2, affordable));
    }

    private static Exponents Fit(Exponents old, double depthRatio, PassPart before, PassPart after, bool keepsDoubt)
    {
        if (depthRatio < MinDepthRatio)
            return old;
        return new(
            !keepsDoubt && before.Doubt > 0 && after.Doubt > 0 ? Exponent(before.Doubt / after.Doubt, MinDoubtExponent) : old.Doubt,
            Exponent((1 + after.Steps) / (1 + before.Steps), MinStepsExponent));

        double Exponent(double ratio, double least) =>
            Math.Clamp(Math.Round(ExponentParts * Math.Log(ratio) / Math.Log(depthRatio)) / ExponentParts, least, MaxExponent);
    }

    /// <summary>The threshold or floor at which one direction is expected to leave so much doubt, and what it then gives.</summary>
    private static (double Depth, PassPart Part) Deepen(double depth, PassPart last, Exponents exponents, double doubt)
    {
        // A single entry that is left out may add as much doubt as the depth itself.
        double halvings = Math.Max(0, Math.Log2(depth) - Math.Log2(doubt));
        if (last.Doubt > doubt)
            halvings = Math.Max(halvings, (Math.Log2(last.Doubt) - Math.Log2(doubt)) / exponents.Doubt);
        halvings = Math.Min(halvings, Math.Log2(depth / BackwardPass.MinFloor));
        int notches = (int)Math.Ceiling(NotchesPerHalving * halvings);
        double deeper = Math.ScaleB(depth, -(notches / NotchesPerHalving));
        for (int notch = 0; notch < notches % NotchesPerHalving; notch++)
            deeper /= Math.Sqrt(Math.Sqrt(2));
        var part = new PassPart(
            last.Doubt * Math.Pow(2, -halvings * exponents.Doubt), last.Steps * Math.Pow(2, halvings * exponents.Steps));
        return (Math.Max(deeper, BackwardPass.MinFloor), part);
    }

    /// <summary>When a depth halves, the doubt falls by 2 to the first power, and the work grows by 2 to the second.</summary>
    internal sealed record Exponents(double Doubt, double Steps);
}
