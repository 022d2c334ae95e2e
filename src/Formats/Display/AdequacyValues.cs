namespace Flowrel.Formats;

/// <summary>The measures of adequacy with how well each is known, and the order in which tables show sinks.</summary>
internal static class AdequacyValues
{
    /// <summary>The reliability, whose complement is the LOLP. <see cref="KnownDigits"/> writes that as its unreliability.</summary>
    public static UncertainValue Reliability(IAdequacyMeasures of) =>
        UncertainValue.Of(of.Basis, of.Lolp, of.LolpLower, of.LolpUpper, of.LolpError).Opposite();

    public static UncertainValue Shortfall(IAdequacyMeasures of) =>
        UncertainValue.Of(of.Basis, of.Shortfall, of.ShortfallLower, of.ShortfallUpper, of.ShortfallError);

    /// <summary>The LOLE of a total over a series.</summary>
    public static UncertainValue Lole(IAdequacyMeasures of) =>
        UncertainValue.Of(of.Basis, of.Lole!.Value, of.LoleLower, of.LoleUpper, of.LoleError);

    /// <summary>The EUE of a total over a series.</summary>
    public static UncertainValue Eue(IAdequacyMeasures of) =>
        UncertainValue.Of(of.Basis, of.Eue!.Value, of.EueLower, of.EueUpper, of.EueError);

    /// <summary>The share that is served. It takes its last digits from the shortfall, which has them where the share is near 1.</summary>
    /// <param name="load">The demand; over a series, its mean over the hours.</param>
    public static UncertainValue Served(IAdequacyMeasures of, double load)
    {
        var served = UncertainValue.Of(of.Basis, of.Served, of.ServedLower, of.ServedUpper, of.ServedError);
        return load == 0 ? served : served.WithComplement(UncertainValue.Of(
            of.Basis, of.Shortfall / load, of.ShortfallLower / load, of.ShortfallUpper / load, of.ShortfallError / load));
    }

    /// <summary>The sum of a demand's amounts.</summary>
    public static double Load(Demand demand) => (double)demand.Amounts.Sum();

    /// <summary>The sinks that lose the most come first.</summary>
    public static IEnumerable<SinkAdequacy> WorstFirst(IEnumerable<SinkAdequacy> sinks) => sinks.OrderByDescending(sink => sink.Shortfall);
}
