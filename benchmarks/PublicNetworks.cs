using Flowrel.Formats;

namespace Flowrel.Benchmarks;

/// <summary>The rows on public networks, which are not in the repository. docs/performance.md says where each comes from.</summary>
internal static class PublicNetworks
{
    /// <summary>The environment variable that names the folder which holds them as network JSON.</summary>
    private const string FolderVariable = "FLOWREL_NETWORKS";

    private static string Folder => Environment.GetEnvironmentVariable(FolderVariable) ?? ".";

    public static void Time(CommandTimer timer)
    {
        foreach (string name in (string[])["rts79", "kdl", "case118", "case300", "case_ACTIVSg200", "ky10"])
        {
            Row(timer, name, "reliability");
            Row(timer, name, "reliability --digits 6");
        }
        foreach (int demand in (int[])[8550, 7500])
        {
            Row(timer, "rts-gmlc", $"reliability -d {demand}");
            Row(timer, "rts-gmlc", $"reliability -d {demand} --digits 6");
            Row(timer, "rts-gmlc", $"importance -d {demand}");
        }
        Row(timer, "rts79-design", $"design --options {Path.Combine(Folder, "rts79-options.json")} --spend 300");
        Row(timer, "rts-gmlc", "report -d 8550 --output SCRATCH.html");
        Row(timer, "case_ACTIVSg500", "bounds --digits 2");
        Row(timer, "Net6", "bounds --digits 3");
    }

    /// <summary>The planners' questions: adequacy at one load and over a year, guarantees and studies.</summary>
    public static void TimePlanning(CommandTimer timer)
    {
        string year = $"--series {Path.Combine(Folder, "rts79-year.csv")}";
        Row(timer, "rts79", "adequacy");
        Row(timer, "rts-gmlc-loads", "adequacy");
        foreach (string name in (string[])["rts79-one-bus", "rts79", "rts-gmlc-loads", "case118", "ky10"])
            Row(timer, name, $"adequacy {year}");
        Row(timer, "rts-gmlc", $"adequacy -d 8550 {year}");
        Row(timer, "rts79", $"adequacy {year} --by-sink --seed 1");
        Row(timer, "rts79", "guarantee --target 0.9999");
        Row(timer, "rts-gmlc-loads", "guarantee --target 0.9999");
        Row(timer, "geant", "study --each pair -d 2");
        Row(timer, "rts79", "study --each outage --ask adequacy --digits 3");
    }

    private static void Row(CommandTimer timer, string name, string command)
    {
        string file = Path.Combine(Folder, $"{name}.json");
        if (File.Exists(file))
            timer.Row(name, NetworkFile.Read(file), command);
        else
            Console.Error.WriteLine($"Skipped {name}: there is no {file}. Set {FolderVariable} to the folder that holds it.");
    }
}
