using System.Collections.Concurrent;
using System.Diagnostics;

namespace Flowrel.Tests;

/// <summary>A process that runs until the test ends it, and its log.</summary>
internal sealed class NodeProcess : IDisposable
{
    private readonly ConcurrentQueue<string> log = [];

    public NodeProcess(ProcessStartInfo start)
    {
        Process = Process.Start(start);
        Output = Process.StandardOutput.ReadToEndAsync();
        Process.ErrorDataReceived += (_, line) => log.Enqueue(line.Data);
        Process.BeginErrorReadLine();
    }

    public Process Process { get; }

    public Task<string> Output { get; }

    public string Log => string.Join('\n', log);

    /// <summary>Sends the process a signal.</summary>
    /// <param name="name">The signal, such as TERM or STOP.</param>
    public NodeProcess Signal(string name)
    {
        using Process kill = Process.Start("/bin/sh", ["-c", $"kill -{name} {Process.Id}"]);
        kill.WaitForExit();
        return this;
    }

    public void Kill()
    {
        Process.Kill();
        Process.WaitForExit();
    }

    public int AwaitExit()
    {
        Expect.Eventually(() => Process.HasExited, () => Log);
        Process.WaitForExit();
        return Process.ExitCode;
    }

    public void Dispose()
    {
        Kill();
        Process.Dispose();
    }
}
