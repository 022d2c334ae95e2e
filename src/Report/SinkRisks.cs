using System.Numerics;
using Flowrel.Formats;

namespace Flowrel.Report;

/// <summary>Sorts the sinks into classes by the share of their load that goes unserved, and draws the mark of each class.</summary>
/// <remarks>
/// That share may be 1e-7 in one network and 0.1 in another, so the classes start from the worst sink, and go down in steps of 1, 3, 10.
/// A higher class has a larger and darker mark, so nothing depends on colour alone.
/// </remarks>
internal sealed class SinkRisks
{
    /// <summary>The middle step within a power of ten.</summary>
    private const int HalfDecade = 3;

    /// <summary>The radius in pixels of the mark of each class, from the lowest.</summary>
    private static readonly double[] Radii = [4, 6, 8, 10.5];

    private readonly Dictionary<string, UncertainValue> shares;

    /// <summary>The least share in each class above the lowest, from the highest down. None if no sink is known to go short.</summary>
    private readonly RoundedNumber[] thresholds = [];

    public SinkRisks(IReadOnlyList<SinkAdequacy> sinks)
    {
        WorstFirst = [.. AdequacyValues.WorstFirst(sinks)];
        shares = sinks.ToDictionary(sink => sink.Id, sink => AdequacyValues.Served(sink, sink.Load).Opposite());
        double worst = shares.Values.Max(Known);
        if (worst < Words.SmallestWrittenOut)
            return;
        var leading = RoundedNumber.Down(worst, Numbers.Magnitude(worst));
        thresholds = new RoundedNumber[Radii.Length - 1];
        thresholds[0] = leading with { Units = leading.Units >= HalfDecade ? HalfDecade : 1 };
        for (int i = 1; i < thresholds.Length; i++)
            thresholds[i] = thresholds[i - 1].Units == 1 ? new(HalfDecade, thresholds[i - 1].Place - 1) : new(1, thresholds[i - 1].Place);
    }

    public SinkAdequacy[] WorstFirst { get; }

    /// <summary>The radius in pixels of a class's mark.</summary>
    public static double Radius(int risk) => Radii[risk];

    /// <param name="shrink">A factor on its size, for a crowded map.</param>
    public static Markup Mark(Complex at, int risk, double shrink = 1) =>
        $"""<circle class="risk r{risk}" cx="{at.Real}" cy="{at.Imaginary}" r="{shrink * Radii[risk]}"/>""";

    /// <summary>A class's mark alone, for a legend or a table.</summary>
    public static Markup Key(int risk) =>
        $"""<svg class="key round" viewBox="0 0 24 24" aria-hidden="true">{Mark(new(12, 12), risk)}</svg>""";

    public bool IsSink(string node) => shares.ContainsKey(node);

    /// <summary>A sink's class, from 0 to 3.</summary>
    public int ClassOf(string sink) =>
        thresholds.Count(threshold => Known(shares[sink]) > 0 && IsAtLeast(Known(shares[sink]), threshold));

    /// <summary>The share of a sink's load that goes unserved, in words.</summary>
    public string ShareText(string sink) => shares[sink] switch
    {
        { Basis: Basis.Samples } estimate when estimate.Error >= estimate.Value / 2 => "uncertain",
        var share => Words.Percent(share),
    };

    /// <summary>Each class with the range of its shares, from the highest down.</summary>
    public IEnumerable<(int Risk, string Range)> Classes()
    {
        for (int i = 0; i < thresholds.Length; i++)
        {
            string least = Words.Percent(thresholds[i]);
            yield return (thresholds.Length - i, i == 0 ? $"{least} or more" : $"{least} to {Words.Percent(thresholds[i - 1])}");
        }
        yield return (0, thresholds is [.., var lowest] ? $"below {Words.Percent(lowest)}" : "none that can be shown");
    }

    /// <summary>Of bounds, the lower counts, since that is proven.</summary>
    private static double Known(UncertainValue share) => share.Basis == Basis.Bounds ? share.Lower : share.Value;

    /// <summary>A share that misses a threshold by rounding alone still reaches it.</summary>
    private static bool IsAtLeast(double share, RoundedNumber threshold)
    {
        double least = threshold.Units * Math.Pow(10, threshold.Place);
        return share >= least || Words.AreTied(least, share);
    }
}
